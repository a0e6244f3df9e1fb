"""What the models used: importances, formulas, selected features and each fold's choice."""

from __future__ import annotations

from collections import Counter

import pandas as pd
import plotly.graph_objects as go

from pwvcore.features.waveform import CURVE, CURVE_BLOCK
from pwvcore.modelling.protocol import AUTO, Entry, Recipe, model_name
from pwvcore.plots.style import NEUTRAL, Section, plain, styled
from pwvcore.plots.train.style import intervals, model_colour
from pwvcore.studies.train.result import TrainResult, recipe_label, source_label
from pwvcore.studies.train.text import amount
from pwvcore.words import number

_MOST_DRAWN = 15
_MOST_TERMS_WRITTEN = 5
_TOP = 20  # a feature ranked this high counts as a leading one


def sections(result: TrainResult) -> list[Section]:
    key, linear = result.featured, set(result.formulas["entry"])
    best_linear = next((k for k in result.trial.scores["key"] if k in linear), None)
    parts = [
        importance(result, key) if len(result.importances) else None,
        formula(result, best_linear) if best_linear else None,
        count_curve(result, key),
        ranking(result, key),
        choices(result, key),
    ]
    return [part for part in parts if part]


def importance(result: TrainResult, key: str) -> Section:
    rises = result.importances[result.importances["entry"] == key]
    names = [_block_label(result, feature) for feature in rises["feature"]]
    drawn = rises.head(_MOST_DRAWN)
    colour = model_colour(Entry.from_key(key).model)
    labels = [plain(name) for name in names[:_MOST_DRAWN]]
    figure = go.Figure(intervals(labels, drawn[["mean", "low", "high"]], colour))
    figure.add_vline(0, line={"color": NEUTRAL, "width": 1})
    axis = (
        "Rise in Brier score" if result.detects else result.in_unit("Rise in mean absolute error")
    )
    spread = ", with its range over the folds" if len(result.folds) > 1 else ""
    styled(figure, x=axis + spread, height=100 + 24 * len(drawn))
    figure.update_yaxes(range=[len(drawn) - 0.5, -0.5], dtick=1).update_layout(margin_t=8)
    table = pd.DataFrame({"Feature": names, axis: rises["mean"].to_numpy().round(4)})
    if spread:
        table[["Least in a fold", "Most in a fold"]] = rises[["low", "high"]].to_numpy().round(4)
    sentence = f"“{result.label(key)}” does no worse when any one input is shuffled."
    if (largest := rises["mean"].iloc[0]) > 0:
        rise = f"{amount(largest, result.target)} to its error"
        if result.detects:
            rise = f"{number(largest)} to its Brier score"
        sentence = (
            f"“{result.label(key)}” relies most on “{names[0]}”: shuffling it among held-out "
            f"subjects adds {rise}. Features that are alike stand in for each other, so each may "
            "look small."
        )
    return Section(title="Permutation importance", sentence=sentence, figure=figure, table=table)


def formula(result: TrainResult, key: str) -> Section:
    terms = result.formulas[result.formulas["entry"] == key]
    names = [result.feature_labels.get(feature, "Intercept") for feature in terms["feature"]]
    outcome, per_sd = result.target.label, result.in_unit("Change for one SD")
    if result.detects:
        outcome, per_sd = f"The log-odds of {result.aim.phrase}", "Change in log-odds for one SD"
    sentence = f"{outcome} is the intercept plus each feature times its coefficient."
    if len(terms) <= _MOST_TERMS_WRITTEN + 1:
        intercept, *slopes = terms["coefficient"]
        products = (
            f" {'−' if slope < 0 else '+'} {abs(slope):.4g} × [{name}]"
            for name, slope in zip(names[1:], slopes, strict=True)
        )
        start = f"{intercept:.4g}".replace("-", "−")
        sentence = f"{outcome} = {start}{''.join(products)}."
    table = pd.DataFrame(
        {
            "Term": names,
            # As text, since rounding the large terms of collinear features would spoil their sum.
            "Coefficient": [f"{value:.8g}" for value in terms["coefficient"]],
            per_sd: terms["per_sd"].to_numpy(),
        }
    )
    fitted = f" This is “{result.label(key)}”, fitted to {_final_subjects(result)}."
    return Section(title="Formula", sentence=sentence + fitted, table=table)


def count_curve(result: TrainResult, key: str) -> Section | None:
    """``None`` where the number of features was not cross-validated."""
    entry = Entry.from_key(key)
    recipe, curve = _single(result, key), result.final.selection(entry).curve
    if curve.empty:
        return None
    figure = go.Figure()
    for model, line in curve.groupby("model", sort=False):
        figure.add_scatter(
            x=line["count"],
            y=line["r2"],
            name=model_name(model, detects=result.detects),
            mode="lines+markers",
            line={"color": model_colour(model), "width": 3 if model == recipe.model else 1.2},
            marker={
                "symbol": ["star" if chosen else "circle" for chosen in line["chosen"]],
                "size": [15 if chosen else 5 for chosen in line["chosen"]],
                "opacity": 1,
                "line_width": 0,
            },
            hovertemplate="%{x} features: R² %{y:.3f}",
        )
    styled(figure, x="Number of features", y="Cross-validated R²")
    figure.update_xaxes(type="log", tickvals=curve["count"].unique()).update_layout(showlegend=True)
    floor = min(curve["r2"].max(), 0) - 0.3  # a model far worse than the mean leaves the frame
    if curve["r2"].min() < floor:
        figure.update_yaxes(range=[floor, curve["r2"].max() + 0.08])
    sentence = (
        f"Stars mark how many features each model takes: {len(recipe.features)} for "
        f"“{result.label(recipe.entry.key)}”. The curves are of untuned models, cross-validated "
        f"within {_final_subjects(result)}."
    )
    if len(result.folds) > 1:
        sentence += " Each fold drew its own from its training subjects."
    return Section(title="How many features", sentence=sentence, figure=figure)


def ranking(result: TrainResult, key: str) -> Section:
    """The final ranking of an entry's features, and how often the folds agreed with it."""
    recipe = _single(result, key)
    entry, folds = recipe.entry, list(result.folds.values())
    selection = result.final.selection(entry)
    used = Counter(name for fold in folds for name in fold.recipe(entry).features)
    leading = Counter(name for fold in folds for name in fold.selection(entry).ranking[:_TOP])
    features = list(dict.fromkeys([*selection.ranking, *recipe.features, *used]))
    table = pd.DataFrame({"Feature": [result.feature_labels[name] for name in features]})
    table["In the final model"] = [name in recipe.features for name in features]
    share = f"{len(recipe.features)} of {len(selection.eligible)}"
    sentence = f"“{result.label(entry.key)}” takes {share} usable features."
    if selection.ranking:
        table.insert(0, "Rank", pd.Series(range(1, len(selection.ranking) + 1), dtype="Int64"))
        table.insert(2, "Selector's score", pd.Series(selection.scores))
    if len(folds) > 1:
        table[f"Folds that used it (of {len(folds)})"] = [used[name] for name in features]
        if selection.ranking:
            table[f"Folds with it in the top {_TOP}"] = [leading[name] for name in features]
        always = sum(count == len(folds) for count in used.values())
        more = f", and some used {len(used) - always} more" if len(used) > always else ""
        sentence += f" Every fold used {always}{more}."
    return Section(title="Selected features", sentence=sentence, table=table)


def choices(result: TrainResult, key: str) -> Section:
    """What each training set chose: for a blend, one row per member."""
    entry = Entry.from_key(key)
    recipes = {name: made.recipe(entry) for name, made in result.folds.items()}
    final = result.final.recipe(entry)
    if len(recipes) > 1:
        recipes = {"All subjects": final, **recipes}
    error = "Inner Brier score" if result.detects else result.in_unit("Inner RMSE")
    table = pd.DataFrame(
        {
            "Fold": name,
            "Features": source_label(part.entry),
            "Model": model_name(part.model, detects=result.detects),
            "Weight": part.weight,
            "Count": len(part.features),
            "Hyperparameters": _hyperparameters(part),
            error: part.inner_rmse**2 if result.detects else part.inner_rmse,
        }
        for name, recipe in recipes.items()
        for part in recipe.parts
    )
    if (table["Weight"] == 1).all():
        table = table.drop(columns="Weight")
    sentence = "Each training set chose its own features and hyperparameters."
    if entry == AUTO:
        how = "took the model with the least error within it"
        if result.final.auto:
            how = "weighted the models by their errors within it"
        sentence = (
            f"Each training set {how}. The stored model, chosen on {_final_subjects(result)}, is "
            f"“{recipe_label(final)}”."
        )
    return Section(title="Choices in each fold", sentence=sentence, table=table)


def _single(result: TrainResult, key: str) -> Recipe:
    """An entry's final recipe or, for the automatic choice, the best single model's."""
    entry = Entry.from_key(key)
    return result.final.leader if entry == AUTO else result.final.recipe(entry)


def _hyperparameters(recipe: Recipe) -> str:
    return ", ".join(
        f"{name.replace('_', ' ')} {number(value) if value % 1 else f'{value:g}'}"
        for name, value in recipe.parameters.items()
    )


def _block_label(result: TrainResult, feature: str) -> str:
    if feature not in CURVE:
        return result.feature_labels[feature]
    start = CURVE.index(feature)
    return f"Pulse from {start}% to {start + CURVE_BLOCK}% of the beat"


def _final_subjects(result: TrainResult) -> str:
    count = result.model.training.index.nunique()
    return (
        f"all {count:,} subjects"
        if count == result.subjects
        else f"the {count:,} training subjects"
    )
