import numpy as np
import pandas as pd
import pytest

from pwvcore.clinical import Clinical, Variable
from pwvcore.cohort import Pulses
from pwvcore.errors import InputError
from pwvcore.studies.engine.adjusting import (
    MEAN_PRESSURE,
    PULSE_RATE,
    Adjustment,
    adjuster_rows,
    check_adjust,
    choose_adjustment,
)

COUNT = 40


def cohort(**gaps):
    """Its variables and the adjusters' rows; ``gaps`` is how many values each variable lacks."""
    rng = np.random.default_rng(0)
    clinical = Clinical.empty(f"s{number}" for number in range(COUNT))
    roles = [Variable(name=role, role=role) for role in ("age", "sbp", "dbp", "hr", "pwv")]
    others = [Variable(name=name) for name in ("Pulse pressure", "ePWV", "Glucose, fasting")]
    texts = [Variable(name="sex", role="sex", numeric=False), Variable(name="id", numeric=False)]
    text = {"sex": np.resize(["F", "M"], COUNT), "id": clinical.table.index}
    for variable in [*roles, *others, *texts]:
        values = pd.Series(text.get(variable.name, rng.normal(80, 9, COUNT)), clinical.table.index)
        clinical = clinical.with_variable(variable, values.iloc[gaps.get(variable.name, 0) :])
    origin = clinical.table.index.to_frame(index=False)
    pulses = Pulses(waves=np.zeros((COUNT, 2)), durations=np.full(COUNT, 0.8), origin=origin)
    return clinical, adjuster_rows(clinical, pulses)


@pytest.mark.parametrize(
    ("outcome", "adjust", "words"),
    [
        ("sbp", (), "age, sex and heart rate"),
        ("pwv", (), "age, sex, heart rate and mean pressure"),
        ("age", (), "sex and heart rate"),
        ("hr", (), "age and sex"),
        ("ePWV", (), "sex and heart rate"),
        ("Pulse pressure", ("sbp", "age"), "age"),
        ("pwv", ("map", "Glucose", "fasting"), "mean pressure and Glucose, fasting"),
        ("pwv", ("None",), "nothing"),
    ],
)
def test_an_outcome_is_never_adjusted_for_what_it_is_made_of(outcome, adjust, words):
    clinical, rows = cohort()
    assert choose_adjustment(clinical, rows, adjust, clinical.find(outcome)).words == words


def test_gaps_are_filled_from_the_pulses_or_else_reported():
    clinical, rows = cohort(hr=3, age=10, sex=30)
    found = choose_adjustment(clinical, rows, (), clinical.find("pwv"))
    assert found.variables == (clinical.find("age"), PULSE_RATE, MEAN_PRESSURE)
    design = found.design(rows)
    assert design[PULSE_RATE.name].tolist() == [75] * 3 + rows["hr"].tolist()[3:]
    assert np.allclose(design[MEAN_PRESSURE.name], 0.4 * rows["sbp"] + 0.6 * rows["dbp"])
    assert found.notes == ("No adjustment was made for sex, which is missing for most subjects.",)
    assert "10 of 40 subjects, for missing values of age" in found.gaps_note(rows)


@pytest.mark.parametrize(
    ("adjust", "message"),
    [(("shoe",), "no variable 'shoe'"), (("none", "age"), "not both"), (("id",), "categories")],
)
def test_what_cannot_be_adjusted_for_is_explained(adjust, message):
    with pytest.raises(InputError, match=message):
        check_adjust(cohort()[0], adjust)


def test_numbered_centres_are_categories():
    centre = Variable(name="centre")
    rows = pd.DataFrame({"centre": np.resize([1.0, 2, 3], COUNT)})
    assert Adjustment(variables=(centre,)).design(rows).sum().tolist() == [13, 13]
    assert list(Adjustment(variables=(centre,)).design(rows / 2)) == ["centre"]
