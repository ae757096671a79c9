import pytest

from railweave.pipelines.reproduce.claims import Claim, as_markdown


def claim(values, **more):
    return Claim("fewer", "5", 5, {"base": values}, "why not", **more)


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ([4, 5, 9], "held"),
        ([1, 1, 2], "held, but smaller"),
        ([-5, 3, 14], "did not hold"),
        ([0, 0, 0], "did not hold"),
        ([-1], "did not hold"),
        ([], "not tested"),
    ],
)
def test_a_gain_holds_if_it_is_clear_of_the_noise_and_of_the_papers_size(values, verdict):
    assert claim(values).verdict == verdict


def test_a_distance_from_the_bound_holds_if_it_is_small():
    assert [claim([value], is_ceiling=True).verdict for value in (0, 5, 6)] == ["held", "held", "did not hold"]


def test_only_a_claim_that_falls_short_shows_its_reason():
    assert as_markdown([claim([4, 5, 6]), claim([0, 0], unit="%")]).splitlines()[2:] == [
        "| fewer | 5 | 5.0 ± 1.0 | 4.0 to 6.0 | 3 | held |  |",
        "| fewer | 5 | 0.00 ± 0.00% | 0.00 to 0.00 | 2 | did not hold | why not |",
    ]
