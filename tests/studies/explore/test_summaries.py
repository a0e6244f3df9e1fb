import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pwvcore.clinical import Clinical, Subgroup, Variable
from pwvcore.errors import InputError
from pwvcore.plots.explore import variables as figures
from pwvcore.plots.explore.overview import overview_sections
from pwvcore.plots.explore.recording import recording_figure, timeline_figure
from pwvcore.signals.process import process_recording
from pwvcore.studies.cohorts import curation, editing
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.baseline import EFFECT, baseline
from pwvcore.studies.explore.groups import split
from pwvcore.studies.explore.profile import load_profile, pulse_bands, side_by_side
from pwvcore.studies.explore.quality import CUT_BY_EDGE, EXCLUDED, quality_funnel
from tests.building import add_cohort
from tests.signals.public import recording
from tests.signals.trains import onsets, train
from tests.studies.explore.cohorts import FS, HOSTILE, five, table

AGE = Variable(name="Alter", role="age", unit="years")
SEX = Variable(name="sex", role="sex", numeric=False)
PPG = "digital_ppg"


@pytest.fixture
def data(workspace):
    return add_cohort(workspace, "five", five())


def test_the_baseline_table_agrees_with_scipy():
    rng = np.random.default_rng(0)
    sex = np.repeat(["F", "M"], [40, 60])
    age, crp = rng.normal(50, 12, 100) + 9 * (sex == "M"), rng.lognormal(1, 1, 100)
    age[:4] = np.nan
    smoker = Variable(name="smoker")
    clinical = table(
        100, {SEX: sex, AGE: age, Variable(name="CRP", unit="mg/l"): crp, smoker: crp > 3}
    )
    found = baseline(clinical, split(clinical, "sex"))
    rows = found.table.set_index("Variable")
    women, men = age[4:40], age[40:]
    row = rows.loc["Age (years)"]
    assert (row["n"], row["Missing"]) == ("96", "4")
    assert row["F (n = 40)"] == f"{women.mean():.0f} ± {women.std(ddof=1):.0f}"
    pooled = np.sqrt((women.var(ddof=1) + men.var(ddof=1)) / 2)
    assert float(row[EFFECT]) == pytest.approx((men.mean() - women.mean()) / pooled, abs=0.005)
    assert row["p"] == "< 0.001" and 3 * stats.kruskal(women, men).pvalue < 0.001
    assert (found.tested, found.differing) == (3, (AGE,))
    quartiles = np.percentile(crp, [50, 25, 75])
    assert rows.loc["CRP (mg/l)", "Everyone (n = 100)"] == "{:.1f} [{:.1f}, {:.1f}]".format(
        *quartiles
    )
    assert rows.loc["Sex: F", "Everyone (n = 100)"] == "40 (40%)"
    assert rows.loc["smoker: 1", "M (n = 60)"].startswith(f"{(crp[40:] > 3).sum()} (")


def test_age_is_cut_at_decades():
    clinical = table(60, {AGE: np.arange(22, 82)})
    groups = split(clinical, "age")
    assert groups.names == ("< 30", "30 to < 50", "50 to < 60", "60 to < 70", "≥ 70")
    assert clinical.values("age")[groups.members(2)].tolist() == list(range(50, 60))


@given(
    values=st.lists(
        st.one_of(st.just(np.nan), st.just(0.0), st.integers(-(10**9), 10**9)),
        min_size=1,
        max_size=40,
    ),
    scale=st.sampled_from([1e-12, 1e-7, 1, 1e6]),
)
def test_any_numbers_split_into_groups_that_hold_everyone_once(values, scale):
    number = Variable(name="x")
    clinical = table(len(values), {number: np.array(values) * scale})
    groups, known = split(clinical, "x"), clinical.table["x"].dropna()
    assert all(len(groups.members(position)) for position in range(len(groups.names)))
    assert groups.codes[known.sort_values().index].is_monotonic_increasing
    assert baseline(clinical, groups).table.columns.is_unique
    if len(known):
        bars = figures.distributions_section(clinical, [number], groups).figure.data
        assert sum(sum(bar.y) for bar in bars) == len(known)


def test_the_median_pulse_peaks_later_in_the_old(data):
    profile = load_profile(data, PPG)
    young, old = pulse_bands(profile, split(profile.clinical, "age"))
    assert (young.subjects, old.subjects) == (2, 2)
    assert young.median.argmax() < 0.6 * old.median.argmax()
    assert profile.clinical.values("Pulse rate in the recordings")["s0"] == pytest.approx(70, abs=1)


def test_the_funnel_accounts_for_every_loss(data):
    curation.exclude_recording(data, data.recordings.index[0], excluded=True)
    data = CohortData(data.workspace, "five")
    files, recordings, beats, subjects = quality_funnel(data, PPG)
    assert (files.kept, files.losses) == (5, {"It holds no numbers.": 1})
    for stage in (recordings, subjects):
        assert (stage.kept, stage.losses) == (3, {EXCLUDED: 1, "flat line": 1})
    assert beats.total == data.recordings["beats"].sum()
    assert beats.kept == data.recordings["kept"].iloc[1:].sum()
    assert beats.losses[CUT_BY_EDGE] >= 3
    assert beats.losses[EXCLUDED] == data.recordings["beats"].iloc[0]


def test_two_cohorts_match_by_role_and_by_name_with_unit(data):
    ours = load_profile(data, PPG)
    variables = {
        Variable(name="years", role="age", unit="years"): [1, 2, 3, 4, 5],
        Variable(name=HOSTILE, unit="other"): [1, 2, 3, 4, 5],
    }
    theirs = type(ours)(clinical=table(5, variables), waves=ours.waves, channel="radial_bp")
    both, groups = side_by_side((ours, theirs), ("a", "b"))
    assert both.clinical.variables == (AGE,)
    assert both.clinical.values("age")[groups.members(1)].tolist() == [1, 2, 3, 4, 5]
    assert not pulse_bands(both, groups)


def test_names_stay_text_in_figures(data):
    clinical = load_profile(data, PPG).clinical
    groups, number, text = (
        split(clinical, "_index"),
        clinical.find(HOSTILE),
        clinical.find("_index"),
    )
    many = table(6, {number: range(6), AGE: range(6)})
    sections = [
        figures.distributions_section(clinical, [number, text], groups),
        figures.scatter_section(clinical, number, text, groups),
        figures.correlation_section(many, many.variables),
    ]
    for section in sections:
        drawn = json.dumps(json.loads(section.figure.to_json()))
        assert "&lt;img" in drawn and "<img" not in drawn


@pytest.mark.parametrize("clinical", [True, False])
def test_the_overview_needs_no_clinical_table(workspace, clinical):
    data = add_cohort(workspace, "five", five(clinical=clinical))
    quality, noise, pulse = overview_sections(data)
    assert "The median of 4 recordings" in noise.sentence
    assert "4 of 5 subjects" in quality.sentence
    assert sum(trace.mode == "lines" for trace in pulse.figure.data) == 1 + clinical
    curation.save_subgroup(data, Subgroup(name="flat", subjects=("s4",)))
    assert overview_sections(CohortData(workspace, "five", "flat"))[1].figure is None


def test_a_long_recording_draws_few_points_and_keeps_its_spike():
    samples = np.tile(train(onsets(60, 60, swing=0), 60, FS), 60)
    samples[100_001], samples[150_000:153_000] = 99, np.nan
    item = process_recording(recording(samples, FS))
    [line] = recording_figure(item, seconds=3600).data
    assert len(line.y) <= 4000 and np.nanmax(line.y) == 99 and np.isnan(line.y).any()
    marks = {trace.name: trace for trace in recording_figure(item, start=1995, seconds=10).data}
    assert "Rejected: cut by a spike" in marks["Rejected beat"].text
    assert 8 <= len(marks["Kept beat"].x) <= 11
    kept, _ = timeline_figure(item, start=0, seconds=10).data
    assert kept.y[:100] == pytest.approx(100, abs=3) and kept.y[201] == 0


def upload(data, text, **options):
    read = editing.read_upload(data, "../new values.csv", text.encode(), **options).clinical
    into = {v.name: editing.destination(data.clinical, v) for v in read.variables}
    return editing.merge_upload(data.clinical, read, into | options.get("into", {}))


def test_an_upload_adds_and_corrects_but_erases_nothing(data):
    changes = upload(
        data, "id,alter,Height (m),edad\nS0,26,1.8,50\ns1,,1.6,51\ns4,40,,52\nzz,1,1,1\n"
    )
    assert (changes.filled, changes.replaced) == (6, 1)
    curation.update_clinical(data, changes.clinical)
    clinical = CohortData(data.workspace, "five").clinical
    assert clinical.values("age").tolist() == [26, 31, 68, 74, 40]
    assert clinical.values("height")["s0"] == 180
    assert clinical.find("edad").role is None


def test_a_column_takes_the_unit_of_the_variable_that_it_updates(data):
    changes = upload(data, "id,lived (months)\ns0,360\ns1,372\n", into={"lived (months)": AGE})
    assert changes.clinical.values("age").tolist()[:3] == pytest.approx([30, 31, 68])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,never\ns0,yes\ns1,no\n", "holds text, but 'never' holds numbers"),
        ("id,age\nx,1\ny,2\n", "IDs"),
        ("id\ns0\ns1\n", "new-values.csv|new values.csv"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(data, text, message):
    with pytest.raises(InputError, match=message):
        upload(data, text)


def test_typed_values_are_counted_and_checked(data):
    edited = data.clinical.table.copy()
    edited.loc["s4", "Alter"], edited.loc["s0", "_index"] = 300, "  "
    changes = editing.edit_values(data.clinical, edited)
    assert (changes.filled, changes.replaced) == (1, 1)
    assert [variable.name for variable in changes.clinical.variables] == ["Alter", "_index"]
    assert "300" in changes.warnings[0]
    assert not editing.edit_values(data.clinical, data.clinical.table).clinical.variables


def test_a_role_must_suit_the_values(data):
    changes = editing.define_variable(data.clinical, HOSTILE, role="pwv", unit="", numeric=True)
    assert changes.clinical.find("pwv").unit == "m/s"
    for name, role in (("_index", "age"), ("_index", "sex"), ("SUBJECT", None), (" ", None)):
        with pytest.raises(InputError):
            editing.define_variable(data.clinical, name, role=role, unit="", numeric=False)
    new = editing.define_variable(Clinical.empty("ab"), "site", role=None, unit="", numeric=False)
    assert new.clinical.table["site"].isna().all()
