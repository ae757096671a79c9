import pytest

from railweave.pipelines import read_case
from railweave.pipelines.batch.options import BatchError, Machines, chosen_methods, chosen_scenarios
from tests.batches import shuttle


@pytest.fixture
def case(tmp_path):
    sweep = "[scenarios.turn.sweep]\nturnaround_min = [15, 25]\n"
    return read_case(shuttle(tmp_path / "line", "base", "winter", toml=sweep))


def test_no_names_choose_every_scenario(case):
    assert chosen_scenarios(case, []) == list(case.scenarios)


def test_scenarios_come_once_and_in_the_order_of_the_case(case):
    assert chosen_scenarios(case, ["winter", "base", "winter"]) == ["base", "winter"]


def test_the_name_of_a_sweep_chooses_all_of_it(case):
    swept = chosen_scenarios(case, ["turn"])
    assert [case.scenarios[name].settings.turnaround_min for name in swept] == [15, 25]
    assert chosen_scenarios(case, swept[1:]) == swept[1:]


def test_every_unknown_scenario_gets_a_suggestion(case):
    with pytest.raises(BatchError, match=r'(?s)"bsae". Did you mean "base"\?.*"wintr". Did you mean "winter"\?'):
        chosen_scenarios(case, ["bsae", "wintr"])


def test_the_baseline_is_solved_first():
    assert chosen_methods([]) == chosen_methods(["coordinated", "sequential"] * 2) == ("sequential", "coordinated")


@pytest.mark.parametrize(
    ("machines", "runs", "workers_and_threads"),
    [
        (Machines(), 5, (1, 8)),
        (Machines(workers=3), 5, (3, 2)),
        (Machines(workers=4), 1, (1, 8)),
        (Machines(workers=20), 20, (8, 1)),
        (Machines(workers=4, threads=4), 5, (2, 4)),
        (Machines(threads=16), 5, (1, 16)),
    ],
)
def test_eight_cores_are_shared_out_among_the_workers_that_have_work(machines, runs, workers_and_threads):
    assert machines.share_out(8, runs) == workers_and_threads
