"""The terms of art that results use, each explained once."""

from __future__ import annotations

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Term:
    name: str
    pattern: str  #: a regular expression for the whole words by which a sentence uses it
    meaning: str


TERMS = (
    Term("PPG", "PPG", "Photoplethysmogram: the pulse as an optical sensor sees it."),
    Term(
        "PWV",
        "PWV",
        "Pulse wave velocity: how fast the pulse travels. It is faster in stiffer arteries.",
    ),
    Term(
        "Transit time",
        "[Tt]ransit time",
        "How much later the pulse arrives at the second site than at the first.",
    ),
    Term(
        "Feature",
        "[Ff]eatures?",
        "One number that is measured on a pulse, such as a time, a height or a ratio.",
    ),
    Term(
        "Dicrotic notch",
        "notch",
        "The dip in the pulse's downstroke, as the heart's ejection ends. It fades with age.",
    ),
    Term(
        "Lettered points",
        r"(at|to) (tangent )?([b-fuvwy]|p[12])|[b-f]/a|Am b|ageing index",
        "u, v and w are turning points of the pulse's slope, a to f of its second derivative, and "
        "p1 and p2 its early and late systolic peaks. The Pulse inspector, under Features, shows "
        "them.",
    ),
    Term(
        "Plain, enhanced and echo-free pulse",
        "(plain|enhanced|echo-free) pulse",
        "The pulse as it is; after a wavelet filter that brings out the notch; and after that "
        "filter without its echo of the next beat.",
    ),
    Term(
        "Width of the peak",
        "ms wide",
        "How long the pulse stays above three quarters of its height.",
    ),
    Term(
        "Held out",
        "[Hh]eld[- ]out",
        "Kept from the model while it learned, so that the score is that of new people.",
    ),
    Term("Fold", "folds?", "One share of the subjects. Each fold is held out in turn."),
    Term(
        "Automatic choice",
        "[Aa]utomatic choice",
        "The models' blend, or the best of them, as chosen without the subjects it is scored on.",
    ),
    Term(
        "Predicting the mean",
        "(predicting|guessing) the mean",
        "Giving everyone the average value. A model must beat this to be of any use.",
    ),
    Term(
        "Covariates",
        "covariates?",
        "Clinical variables that the model was given beside the pulse.",
    ),
    Term(
        "Mean absolute error (MAE)",
        "MAE|mean absolute error|mean error",
        "How far off an estimate is, on average.",
    ),
    Term(
        "RMSE",
        "RMSE",
        "Root mean squared error: like the mean absolute error, but large errors weigh more.",
    ),
    Term(
        "R²",
        "R²",
        "The share of the differences between people that is explained: 1 is all, and 0 none.",
    ),
    Term(
        "Gain",
        "gain",
        "How much better the clinical variables predict with the pulse than without it.",
    ),
    Term(
        "AUC",
        "AUC",
        "Area under the ROC curve: the chance that someone with the condition is ranked above "
        "someone without it. 0.5 is guessing, and 1 is perfect.",
    ),
    Term("Sensitivity", "[Ss]ensitivity", "The share of those with the condition who are found."),
    Term("Specificity", "[Ss]pecificity", "The share of those without it who are cleared."),
    Term("Cut-off", "cut-off", "The probability from which someone is called positive."),
    Term("Brier score", "Brier", "The mean squared error of probabilities: 0 is perfect."),
    Term(
        "95% CI",
        "95% (CI|interval)",
        "Confidence interval: the range of true values that these data are compatible with.",
    ),
    Term(
        "90% interval",
        "90% intervals?",
        "The range around an estimate that should hold the measurement for 9 people in 10.",
    ),
    Term(
        "p",
        "p(?= [=<])",
        "How often chance alone would give so large a difference. Under 0.05 counts as clear.",
    ),
    Term(
        "Correction",
        "[Cc]orrect(ed|ion)|beyond chance",
        "The p-values allow for how many tests were made, so that luck passes for few findings.",
    ),
    Term(
        "Adjustment",
        "[Aa]djust(ed|ment)(?! Rand)|[Cc]rude",
        "An adjusted result compares people who are alike in the named variables. A crude one "
        "does not.",
    ),
    Term("SD", "SDs?", "Standard deviation: the usual distance of a value from the mean."),
    Term(
        "Correlation (r, ρ)",
        "r(?= =| is)|Pearson's|Spearman's",
        "How closely two things go together, from −1 to 1. Spearman's ρ uses their ranks.",
    ),
    Term("Bias", "bias", "The mean difference from the reference."),
    Term(
        "Proportional bias",
        "proportional bias",
        "How much the difference changes for each unit of the level. 0 is ideal.",
    ),
    Term(
        "Limits of agreement",
        "[Ll]imits",
        "The range that holds 95% of the differences between two measurements of one person.",
    ),
    Term(
        "Calibration slope",
        "calibration slope",
        "How much the measurement rises for each unit of the estimate.",
    ),
    Term(
        "SNR",
        "SNR|dB",
        "Signal-to-noise ratio, in decibels (dB). Lower is noisier: at 20 dB the noise is a tenth "
        "of the signal's size, and at 0 dB as large.",
    ),
    Term(
        "Measured and unit reference",
        "(measured|unit) reference",
        "What the added noise is sized against: each recording's own pulse (measured), or a fixed "
        "power of 1 (unit).",
    ),
    Term("White noise", "[Ww]hite noise", "Random hiss, as from a sensor."),
    Term(
        "Continuum",
        "continuum",
        "The shapes pass into one another without gaps, so the clusters' borders are arbitrary.",
    ),
    Term("Medoid", "[Mm]edoids?", "The real pulse that is most typical of its cluster."),
    Term(
        "Silhouette",
        "[Ss]ilhouette",
        "How much nearer pulses are to their own cluster than to the next: 0 is not at all, and 1 "
        "is far nearer.",
    ),
    Term(
        "Stability",
        "[Ss]tability",
        "How much of a cluster is found again when the subjects are resampled, from 0 to 1.",
    ),
    Term("Inertia", "[Ii]nertia", "The mean distance of a pulse from its cluster's typical one."),
    Term(
        "Prediction strength",
        "[Pp]rediction strength",
        "How well the clusters of one half of the subjects predict those of the other, from 0 to "
        "1.",
    ),
    Term(
        "Kruskal-Wallis",
        "Kruskal-Wallis",
        "A test of whether groups differ in a number, which goes by ranks.",
    ),
    Term(
        "t-SNE",
        "t-SNE",
        "A way to draw a map on which similar pulses lie close together. Its axes mean nothing.",
    ),
    Term(
        "DDTW",
        "D?DTW",
        "(Derivative) dynamic time warping: comparing two pulses after stretching time to align "
        "them.",
    ),
    Term(
        "Dawber's classes",
        "Dawber's",
        "Four grades of the dicrotic notch, from distinct (1) to absent (4).",
    ),
    Term(
        "Selector",
        "selectors?",
        "A method that ranks features by how much they would help to predict the target.",
    ),
    Term(
        "ICC",
        "ICC",
        "Intraclass correlation: the share of the variation that lies between people, and not "
        "between one person's repeats. 1 is perfectly repeatable.",
    ),
    Term(
        "Within-subject CV (WSCV)",
        "WSCV|within-subject CV",
        "How much one person's value varies between repeats, as a share of its mean.",
    ),
    Term(
        "Mixed model",
        "mixed model",
        "A regression that allows for each person's visits being alike.",
    ),
)


def terms_in(text: str) -> list[Term]:
    """The terms that a text uses, in the order in which they first appear."""
    starts = {
        term: found.start()
        for term in TERMS
        if (found := re.search(rf"(?<!\w)({term.pattern})(?!\w)", text))
    }
    return sorted(starts, key=starts.__getitem__)
