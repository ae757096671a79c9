import pytest

from railweave.dashboard.charts.clock_axis import at
from railweave.solver.delays.days import simulate
from railweave.solver.delays.incident import trace_incident
from railweave.sql import begin_batch
from railweave.sql.delays import store_delays
from tests.cases import line, minute, published
from tests.dashboard.pages import charts, said, table, traces, visit
from tests.sql.plans import case_of, plan_of, rows, shuttle, store, store_shuttle, timed
from tests.sql.weeks import planned, railway, train

pytestmark = pytest.mark.slow


def test_without_a_simulation_it_gives_the_command_for_both_plans(file):
    _, sequential, coordinated = store_shuttle(file)

    assert visit("delays").code[0].value == f"railweave delays {sequential} {coordinated} --db {file}"


def test_it_shows_punctuality_beside_the_saving_the_weakest_connection_and_an_incident(file):
    _, sequential, coordinated = store_shuttle(file)
    before, after = simulate(*shuttle(), days=500), simulate(*shuttle(3), days=500)
    incident = trace_incident(*shuttle(3, recovery_share=0), "out", 12, "B")
    store_delays(file, [(sequential, before), (coordinated, after), (coordinated, incident)])

    app = visit("delays")

    bars, diagram = map(traces, charts(app))
    savings, connections, reached = (table.value for table in app.dataframe)
    assert app.metric[0].value == f"{after.punctual_share.mean:.1%}"
    assert bars["sequential"]["text"] == [f"{before.punctual_share.mean:.1%} with 2 EMUs"]
    assert list(savings["EMUs saved"]) == [1]
    assert list(connections["Next train"]) == ["back"]
    assert list(reached["Through"]) == ["incident", "turnaround"]
    assert diagram["the incident"]["x"][-2] == at(minute("9:12"))
    assert min(filter(None, diagram["the incident"]["y"])) == 100
    assert diagram["waited for its unit"]["x"][0] == at(minute("9:32"))


def test_the_address_chooses_among_simulations_and_incidents(file):
    _, _, run_id = store_shuttle(file)
    first = (
        simulate(*shuttle(3, calm_delay_chance=0, disturbances_per_day=0), days=1),
        trace_incident(*shuttle(3), "out", 0),
    )
    later = simulate(*shuttle(3), days=500), trace_incident(*shuttle(3), "out", 9)
    store_delays(file, [(run_id, result) for result in (*first, *later)])
    [(simulation_id, incident_id)] = rows(
        file, "SELECT simulation_id, incident_id FROM delays, incidents WHERE days = 1 AND minutes = 0"
    )

    app = visit("delays", simulation=simulation_id, incident=incident_id)

    assert app.metric[0].value == "100.0%"
    assert "reaches 0 other trains" in app.markdown[0].value


def test_a_plan_that_never_recovers_is_said_to_be_one(file):
    calls = {"<b>out</b>": "A 0:00, B 11:40", "back": "B 12:00, A 23:40"}
    scenario = line("AB", timetable=[published(*t) for t in calls.items()], recovery_share=0, maintenance=False)
    plan = plan_of(scenario, [timed(*train) for train in calls.items()], " ".join(calls))
    run_id = store(begin_batch(file, case_of(scenario)), scenario, plan).run_id
    results = simulate(scenario, plan, days=50), trace_incident(scenario, plan, "<b>out</b>", 5)
    store_delays(file, [(run_id, result) for result in results])

    app = visit("delays")

    assert "never works off its delay" in app.warning[0].value
    assert "still late a week later" in app.markdown[0].value
    assert "&lt;b&gt;out" in traces(charts(app)[0])["the incident"]["hovertext"][0]


def test_in_a_week_an_incident_is_drawn_on_its_own_day_and_reaches_the_next(file):
    trains = train("late", "A 23:00, B 23:30", days=(7,)), train("early", "B 0:00, A 0:30", days=(1,))
    scenario = railway(*trains, recovery_share=0, calm_delay_chance=1, calm_delay_min=20)
    plan = planned(scenario, "late:7 early:1")
    run_id = store(begin_batch(file, case_of(scenario)), scenario, plan).run_id
    results = simulate(scenario, plan, days=700), trace_incident(scenario, plan, "late", 15)
    store_delays(file, [(run_id, result) for result in results])

    app = visit("delays")

    assert traces(charts(app)[0])["waited for its unit"]["x"][0] == at(minute("24:05"))
    assert "recovers at 00:35 on Monday" in said(app.markdown)
    assert table(app, "Late from")["Day"] == ["Sunday", "Monday"]
    assert table(app, "Next train")["Day"] == ["Sunday"]
