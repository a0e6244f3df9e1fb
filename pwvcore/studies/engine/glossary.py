"""What the columns of tables mean, for their tooltips on pages and for the workbook."""

from __future__ import annotations

import re
from collections.abc import Mapping

from pwvcore.studies.engine.terms import terms_in

_UNIT = re.compile(r" \([^()]*\)$")
_CORRECTED = "It is corrected for the number of tests that were made."
_EFFECT = "How much the target differs between people whose feature differs by one SD."

#: By header, without its unit. A header that is a term of art needs no entry.
MEANINGS: Mapping[str, str] = {
    "Subject": "The person's ID.",
    "Visit": "The occasion on which they were measured.",
    "Recording": "The recording's name, which is usually that of its file.",
    "Beat": "The beat's number in its recording.",
    "Channel": "The artery and the kind of signal.",
    "Subjects": "How many people.",
    "Variable": "A clinical variable.",
    "Group": "The group of subjects, such as a trial's arm.",
    "Unit": "The unit of this row's values. Empty for a pure number.",
    # Recordings
    "Rhythm": "Whether the beats are regular: a flag, not a diagnosis. Empty where the recording "
    "is too short or too noisy to tell.",
    "Flipped": "Whether the signal is turned upside down before it is analysed.",
    # Features
    "Feature": "One number that is measured on a pulse, such as a time, a height or a ratio.",
    "Pearson r": "How closely a straight line links the feature to the target, from −1 to 1.",
    "Spearman ρ": "The correlation of the ranks. Far from r, it hints at outliers or a curve.",
    "r given age": "The correlation that is left among subjects of the same age.",
    "Effect": _EFFECT,
    "Crude effect": _EFFECT,
    "Adjusted effect": f"{_EFFECT} The adjusting variables are held equal.",
    "CV": "Coefficient of variation: the spread between subjects over the mean.",
    "WSCV": "Within-subject coefficient of variation: how much one person's value changes between "
    "repeats. Lower is better. It means little for a measure that changes sign.",
    "Smallest detectable change": "One person's change must be this large to exceed chance, at "
    "95%.",
    "Phase": "Whether the feature comes from early or late in the beat, or from both.",
    # Tests
    "p": "How often chance alone would give so large a difference. Under 0.05 counts as clear.",
    "Corrected p": f"The p-value. {_CORRECTED}",
    "Crude p": f"The p-value without adjustment. {_CORRECTED}",
    "Adjusted p": f"The p-value among those who are alike in the adjusting variables. {_CORRECTED}",
    "Adjusted for": "The variables that the adjusted result holds equal.",
    "Left out": "Subjects without a value at both visits.",
    # Models
    "Features": "The family of features that the model was given.",
    "Model": "The kind of model, or a baseline that uses no pulse.",
    "Fold": "The share of the subjects with whom this one was held out.",
    "Cut-off": "A probability this high is called positive. It was chosen inside training, so "
    "each fold of the model's own subjects has its own.",
    "Unlike the training data": "The model has seen nothing like this pulse, so the estimate and "
    "its interval cannot be trusted.",
    "Basis": "New: not in the model's run. Held out: estimated there by a model that had not seen "
    "them. Fitted: trained on, so the estimate looks better than it is.",
    # Clusters
    "Cluster": "The number of the group of similar pulse shapes.",
    "Statistic": "Kruskal-Wallis H, or chi-squared.",
    "Effect size": "The share of the variable's variation that lies between clusters, from 0 to "
    "1: epsilon squared, or Cramér's V squared for categories.",
    "Separation": "Zanelli's distance between the clusters' distributions. Compare it only at an "
    "equal number of clusters.",
    "Welch's t": "The difference of two means over its standard error.",
    "Inertia": "The mean distance from a pulse to its medoid.",
    "Prediction strength": "How well the clusters of half the subjects predict those of the other "
    "half, for the worst cluster. From 0.8 they count as reproducible.",
    "Variables that differ": "With a corrected p under 0.05, after any adjustment.",
}


def explain_header(header: str) -> str:
    """The glossary's entry, or else the terms of art in the header. Empty if there is neither."""
    title = _UNIT.sub("", header)
    terms = (t.meaning if t.name == title else f"{t.name}. {t.meaning}" for t in terms_in(title))
    return MEANINGS.get(title) or " ".join(terms)
