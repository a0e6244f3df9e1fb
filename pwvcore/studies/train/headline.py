"""A model run's verdict in a sentence: how the pulse stands against what is known without it."""

from __future__ import annotations

from collections.abc import Mapping

from pwvcore.modelling.protocol import AGE_SEX, MEAN
from pwvcore.studies.train.added_value import AddedValue
from pwvcore.studies.train.centres import Centre
from pwvcore.studies.train.result import TrainResult
from pwvcore.studies.train.settings import TrainSettings
from pwvcore.studies.train.text import amount
from pwvcore.words import format_p, in_sentence, number, span

#: A score this much poorer than another, as a share of it, is called worse even within chance.
_NOTABLY_POORER = 0.05


def headline(settings: TrainSettings, result: TrainResult) -> str:
    """The finding and its figures, then a sentence on the ECG, a centre and a second cohort."""
    key, sentences = result.featured, [finding(result), _figures(result)]
    if result.without_ecg:
        sentences.append(f"Without the ECG, {score_text(result, result.without_ecg.score(key))}.")
    if centre := result.confounder:
        warning = f"Warning: {centre.variable.title} may inflate this score"
        if centre.within:
            warning += f"; within its groups, {_share_text(result, centre.within)}"
        sentences.append(f"{warning}.")
    if result.validation:
        score = score_text(result, result.validation.score(key))
        sentences.append(f"In the cohort '{settings.validate_on}', {score}.")
    return " ".join(sentences)


def finding(result: TrainResult) -> str:
    """The verdict without figures: against the baseline, and beside the clinical variables."""
    source = "The pulse with the ECG" if result.without_ecg else "The pulse"
    added, has_covariates = result.added_value, bool(result.model.pipeline.covariates)
    if not (added and added.adjustment):
        if has_covariates:
            source = f"With the covariates, {in_sentence(source)}"
        return f"{source} {_claim(result)}."
    if has_covariates:
        # The model's score is not the pulse's, so only what the pulse adds is a finding.
        return f"In {_doing(result)}, {in_sentence(source)} {_adds(added)}."
    trial, key = result.trial, result.featured
    stands_well = min(trial.standing(key, MEAN.key), trial.standing(key, yardstick(result))) > 0
    link = "and" if stands_well == added.gain.helps else "but"
    return f"{source} {_claim(result)}, {link} {_adds(added)}."


def yardstick(result: TrainResult) -> str:
    """The key of the baseline that the finding names: age and sex where that is the harder one."""
    if AGE_SEX.key not in result.labels or result.target.role == "age":
        return MEAN.key
    if result.trial.standing(result.featured, MEAN.key) > 0 or _worse(result, AGE_SEX.key):
        return AGE_SEX.key
    return MEAN.key


def _claim(result: TrainResult) -> str:
    trial, key, reference = result.trial, result.featured, yardstick(result)
    verb, aim = "detect" if result.detects else "predict", result.aim.phrase
    name, worse = in_sentence(result.label(reference)), _worse(result, reference)
    if trial.standing(key, MEAN.key) <= 0:
        claim = f"is not shown to {verb} {aim}"
        return claim if reference == MEAN.key else f"{claim} (it is {worse} than {name})"
    if trial.standing(key, reference) > 0:
        is_mean = reference == MEAN.key and not result.detects
        return f"{verb}s {aim} better than {'guessing the mean' if is_mean else name}"
    return f"is {worse or 'not clearly better'} than {name} at {_doing(result)}"


def _worse(result: TrainResult, reference: str) -> str:
    """The words "worse" or "probably worse" if the pulse is so against a baseline; else nothing."""
    trial, key = result.trial, result.featured
    if standing := trial.standing(key, reference):
        return "worse" if standing < 0 else ""
    excess = trial.difference(key, reference)["difference"] / trial.score(reference)[trial.metric]
    poorer_by = -excess if result.detects else excess
    return "probably worse" if poorer_by > _NOTABLY_POORER else ""


def _doing(result: TrainResult) -> str:
    return f"{'detecting' if result.detects else 'predicting'} {result.aim.phrase}"


def _figures(result: TrainResult) -> str:
    reference, added = yardstick(result), result.added_value
    own, other = result.trial.score(result.featured), result.trial.score(reference)
    if result.detects:
        aucs = [number(score["auc"], ratio=True) for score in (own, other)]
        scores = f"AUC is {aucs[0]}, against {aucs[1]}"
    else:
        scores = (
            f"mean absolute error is {amount(own['mae'], result.target)} "
            f"(R² {number(own['r2'], ratio=True)}), against {number(other['mae'])}"
        )
    whose = "With the covariates, in" if result.model.pipeline.covariates else "In"
    sentence = (
        f"{whose} {result.trial.subjects:,} held-out subjects the {scores} for "
        f"{in_sentence(result.label(reference))}."
    )
    if added and added.adjustment:
        size, interval = _gain(result, added)
        sentence += f" The gain from adding the pulse is {size} (95% CI {interval})."
    return sentence


def _adds(added: AddedValue) -> str:
    return f"{'adds to' if added.gain.helps else 'is not shown to add to'} {added.words}"


def _gain(result: TrainResult, added: AddedValue) -> tuple[str, str]:
    """The gain's size with its unit, and its interval."""
    gain = added.gain
    if result.detects:
        size = f"{number(gain.gain, ratio=True)} in AUC"
    else:
        size = amount(gain.gain, result.target, like=(abs(gain.low) + abs(gain.high)) / 2)
    return size, span(gain.low, gain.high, ratio=result.detects)


def adds_text(result: TrainResult, added: AddedValue) -> str:
    """Such as "adds to age and sex (gain 0.42 m/s, 95% CI 0.30 to 0.55)"."""
    size, interval = _gain(result, added)
    return f"{_adds(added)} (gain {size}, 95% CI {interval})"


def score_text(result: TrainResult, score: Mapping[str, float]) -> str:
    """Such as "the error is 0.42 m/s (R² 0.91)" or "the AUC is 0.83"."""
    if result.detects:
        return f"the AUC is {number(score['auc'], ratio=True)}"
    error = amount(score["mae"], result.target)
    return f"the error is {error} (R² {number(score['r2'], ratio=True)})"


def _share_text(result: TrainResult, score: Mapping[str, float]) -> str:
    """R² or the AUC. Within groups the target varies less, so an error alone would flatter."""
    if result.detects:
        return score_text(result, score)
    return f"R² is {number(score['r2'], ratio=True)}"


def centre_warning(result: TrainResult, centre: Centre) -> str:
    """Why a centre that confounds may inflate the score, and the scores that it cannot inflate."""
    tests, name = centre.tests, centre.variable.title
    sentences = [
        f"{name} may inflate the score.",
        f"The pulse reveals {name} (rightly in {tests.accuracy:.0%} of subjects, against "
        f"{1 / tests.centres:.0%} by chance), and {result.aim.phrase} differs between its groups "
        f"({format_p(tests.differs_p)}).",
    ]
    if centre.within:
        sentences.append(f"Within its groups, {_share_text(result, centre.within)}.")
    if centre.left_out:
        sentences.append(f"On a group left out, {score_text(result, centre.left_out)}.")
    return " ".join(sentences)
