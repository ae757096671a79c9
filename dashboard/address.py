"""Controls whose values live in the page's address, so that a link shows a colleague the same thing."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import date, time, timedelta
from typing import Any

import streamlit as st

from railweave.dashboard.wording import WEEKDAYS

_DATES = date(2000, 1, 1), date(2100, 1, 1)
_HOUR_DIGITS = 3


def choose(label: str, name: str, options: Mapping[str, str], default: str | None = None) -> str:
    """One of `options`, which maps values to their labels. The default is the first, unless one is given."""
    return str(_list(label, name, options, next(iter(options)) if default is None else default, None))


def choose_or_not(
    label: str, name: str, options: Mapping[str, str], empty: str = "All", clears: Collection[str] = ()
) -> str | None:
    """One of `options`, or none, which reads `empty`. A new choice resets the controls that it `clears`."""
    return _list(label, name, options, None, empty, clears)


def choose_some(label: str, name: str, options: Sequence[str]) -> list[str]:
    """Those chosen, or all of them if none is."""
    st.session_state[name] = [value for value in dict.fromkeys(st.query_params.get_all(name)) if value in options]
    return st.multiselect(label, options, key=name, placeholder="All", on_change=_write, args=(name,)) or list(options)


def choose_day(run: Mapping[str, Any], among: Collection[int] = ()) -> int:
    """A day of the run's period, from 1, or one `among` these. A plan that repeats every day needs no control."""
    if run["period_days"] == 1:
        return 1
    days = {str(day): name for day, name in enumerate(WEEKDAYS, start=1) if day in among or not among}
    return int(choose("Day", "day", days))


def day_in_address(run: Mapping[str, Any], day: int) -> dict[str, str]:
    """What a link needs to keep the day."""
    return {"day": str(day)} if run["period_days"] > 1 else {}


def choose_minute(label: str, name: str, default: int) -> int:
    """A minute of the day."""
    st.session_state[name] = time(*divmod(default, 60))
    with suppress(ValueError):
        st.session_state[name] = time.fromisoformat(st.query_params.get(name, "")).replace(tzinfo=None)
    step = timedelta(minutes=1)
    chosen = st.slider(
        label, time(0), time(23, 59), step=step, format="HH:mm", key=name, on_change=_write, args=(name,)
    )
    return 60 * chosen.hour + chosen.minute


def choose_hours(first: int, last: int) -> tuple[int, int]:
    """Whole hours between these two, at least one apart."""
    asked = [int(hour) for hour in st.query_params.get_all("hours") if hour.isdecimal() and len(hour) <= _HOUR_DIGITS]
    is_valid = len(asked) == 2 and first <= asked[0] <= asked[1] <= last
    st.session_state["hours"] = tuple(asked) if is_valid else (first, last)
    start, end = st.slider(
        "Hours", first, last, (first, last), format="%02d:00", key="hours", on_change=_write, args=("hours",)
    )
    return min(start, last - 1), max(end, min(start + 1, last))


def choose_date(label: str, name: str) -> date | None:
    st.session_state[name] = None
    with suppress(ValueError):
        asked = date.fromisoformat(st.query_params.get(name, ""))
        st.session_state[name] = min(max(asked, _DATES[0]), _DATES[1])
    return st.date_input(label, None, *_DATES, key=name, format="YYYY-MM-DD", on_change=_write, args=(name,))


def choose_rows(label: str, count: int, most: int) -> slice:
    """One part of a long list. A short one needs no control."""
    parts = {str(k + 1): f"{k + 1:,} to {min(k + most, count):,} of {count:,}" for k in range(0, count, most)}
    first = int(choose(label, "rows", parts)) - 1 if len(parts) > 1 else 0
    return slice(first, first + most)


def put_in_address(values: Mapping[str, Any]) -> None:
    """Set controls by their names. None resets one."""
    for name, value in values.items():
        if value is None or value == []:
            st.query_params.pop(name, None)
        else:
            st.query_params[name] = value


def _list(
    label: str,
    name: str,
    options: Mapping[str, str],
    default: str | None,
    empty: str | None,
    clears: Collection[str] = (),
) -> str | None:
    asked = st.query_params.get(name)
    st.session_state[name] = asked if asked in options else default
    return st.selectbox(
        label,
        list(options),
        index=None if empty else 0,
        format_func=lambda value: options.get(value, value),
        key=name,
        placeholder=empty,
        on_change=_write,
        args=(name, clears),
    )


def _write(name: str, clears: Collection[str] = ()) -> None:
    put_in_address(dict.fromkeys(clears) | {name: st.session_state[name]})
