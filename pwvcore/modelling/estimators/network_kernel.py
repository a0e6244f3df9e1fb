"""The loss of a network with one hidden layer, and L-BFGS (Nocedal 1980) to minimise it.

The parameters are the input weights (features, units), the output weights, the units' constants
and the output's constant, in one flat array.
"""

import math
from typing import TypeAlias

import numpy as np

from pwvcore.cohort import Floats
from pwvcore.kernels import compiled

#: X, y, the rows' weights, the penalty, and whether y is a class.
_Problem: TypeAlias = tuple[Floats, Floats, Floats, float, bool]
#: On a line: the step's length, the loss there, and its slope.
_Point: TypeAlias = tuple[float, float, float]

# The constants of SciPy's L-BFGS-B.
_MEMORY = 10
_MOST_TRIES = 20
_ENOUGH_FALL, _ENOUGH_FLATTENING = 1e-3, 0.9
_LEAST_GAIN = 2.2e-9
_compiled = compiled(fastmath=True, error_model="numpy")


@_compiled
def _tanh_in_place(values: Floats) -> None:
    """To 14 digits, in a form that vectorises: Padé's fraction of x / 16, doubled four times."""
    for i in range(len(values)):
        x = min(max(values[i], -20.0), 20.0) / 16
        square = x * x
        above = x * (135135 + square * (17325 + square * (378 + square)))
        below = 135135 + square * (62370 + square * (3150 + square * 28))
        for _ in range(4):
            above, below = 2 * above * below, above * above + below * below
        values[i] = above / below


@_compiled
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@_compiled
def _add(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@_compiled
def _loss(problem: _Problem, parameters: Floats, hidden: Floats, gradient: Floats) -> float:
    """The penalised mean loss. Fills ``gradient``; ``hidden`` (units, rows) is room to work in."""
    X, y, weights, alpha, classifies = problem
    (units, rows), features = hidden.shape, X.shape[1]
    outer, constants = features * units, (features + 1) * units
    np.dot(parameters[:outer].reshape(features, units).T, X.T, hidden)
    for unit in range(units):
        constant = parameters[constants + unit]
        for row in range(rows):
            hidden[unit, row] += constant
    _tanh_in_place(hidden.reshape(units * rows))
    errors = np.full(rows, parameters[-1])
    for unit in range(units):
        _add(errors, parameters[outer + unit], hidden[unit])

    loss = total_weight = total_error = 0.0
    for row in range(rows):
        output = errors[row]
        if classifies:
            small = math.exp(-abs(output))
            loss += weights[row] * (max(output, 0.0) + math.log1p(small) - y[row] * output)
            output = (1.0 if output > 0 else small) / (1 + small)
        else:
            loss += weights[row] * (output - y[row]) ** 2 / 2
        errors[row] = weights[row] * (output - y[row])
        total_weight += weights[row]
        total_error += errors[row]

    gradient[-1] = total_error
    for unit in range(units):
        gradient[outer + unit] = _dot(hidden[unit], errors)
        weight, total = parameters[outer + unit], 0.0
        for row in range(rows):
            hidden[unit, row] = errors[row] * weight * (1 - hidden[unit, row] ** 2)
            total += hidden[unit, row]
        gradient[constants + unit] = total
    np.dot(X.T, hidden.T, gradient[:outer].reshape(features, units))
    penalised = parameters[:constants]
    _add(gradient[:constants], alpha, penalised)
    for i in range(len(gradient)):
        gradient[i] /= total_weight
    return (loss + alpha * _dot(penalised, penalised) / 2) / total_weight


@_compiled
def _cubic_minimum(first: _Point, second: _Point) -> float:
    (a, loss_a, slope_a), (b, loss_b, slope_b) = first, second
    theta = 3 * (loss_a - loss_b) / (b - a) + slope_a + slope_b
    gamma = math.copysign(math.sqrt(max(0.0, theta**2 - slope_a * slope_b)), b - a)
    return a + (b - a) * (gamma - slope_a + theta) / (2 * gamma - slope_a + slope_b)


@_compiled
def _next_length(best: _Point, tried: _Point, beyond: _Point, is_bracketed: bool) -> float:
    """Where a line search tries next, by the four cases of Moré and Thuente (1994)."""
    (a, loss_a, slope_a), (b, loss_b, slope_b) = best, tried
    cubic = _cubic_minimum(best, tried)
    if loss_b > loss_a:
        quadratic = a + (b - a) * slope_a / ((loss_a - loss_b) / (b - a) + slope_a) / 2
        return cubic if abs(cubic - a) <= abs(quadratic - a) else (cubic + quadratic) / 2
    secant = b + (a - b) * slope_b / (slope_b - slope_a)
    farther = cubic if abs(cubic - b) > abs(secant - b) else secant
    if slope_a * slope_b < 0:
        return farther
    if is_bracketed:
        return _cubic_minimum(tried, beyond)
    most = b + 4 * (b - a)
    if abs(slope_b) >= abs(slope_a) or cubic <= b:
        return most
    return min(max(farther, b + 1.1 * (b - a) if a else 0.0), most)


@_compiled
def _search_line(
    problem: _Problem,
    parameters: Floats,
    direction: Floats,
    length: float,
    loss: float,
    hidden: Floats,
    gradient: Floats,
) -> tuple[float, float]:
    """A step that meets Wolfe's conditions, and its loss; 0 if none does. Updates ``gradient``."""
    slope, moved = _dot(gradient, direction), np.empty(len(parameters))
    best = beyond = (0.0, loss, slope)
    is_bracketed = False
    for _ in range(_MOST_TRIES):
        for i in range(len(moved)):
            moved[i] = parameters[i] + length * direction[i]
        new_loss = _loss(problem, moved, hidden, gradient)
        new_slope = _dot(gradient, direction)
        has_fallen = new_loss <= loss + _ENOUGH_FALL * length * slope
        if has_fallen and abs(new_slope) <= -_ENOUGH_FLATTENING * slope:
            return length, new_loss
        tried = (length, new_loss, new_slope)
        length = _next_length(best, tried, beyond, is_bracketed)
        if new_loss > best[1]:
            beyond, is_bracketed = tried, True
        elif new_slope * best[2] < 0:
            best, beyond, is_bracketed = tried, best, True
        else:
            best = tried
    return 0.0, loss


@_compiled
def minimise(problem: _Problem, parameters: Floats, steps: int, tolerance: float) -> None:
    """Improve ``parameters`` in place, by at most so many steps."""
    X, size = problem[0], len(parameters)
    hidden = np.empty(((size - 1) // (X.shape[1] + 2), len(X)))
    gradient, direction = np.empty(size), np.empty(size)
    moves, changes = np.empty((_MEMORY, size)), np.empty((_MEMORY, size))
    curvatures, shares = np.empty(_MEMORY), np.empty(_MEMORY)
    loss, scale = _loss(problem, parameters, hidden, gradient), 1.0
    for step in range(steps):
        steepest = 0.0
        for i in range(size):
            direction[i] = -gradient[i]
            steepest = max(steepest, abs(gradient[i]))
        if steepest <= tolerance:
            return
        oldest, slot = max(0, step - _MEMORY), step % _MEMORY
        for earlier in range(step - 1, oldest - 1, -1):
            k = earlier % _MEMORY
            shares[k] = _dot(moves[k], direction) / curvatures[k]
            _add(direction, -shares[k], changes[k])
        for i in range(size):
            direction[i] *= scale
        for earlier in range(oldest, step):
            k = earlier % _MEMORY
            _add(direction, shares[k] - _dot(changes[k], direction) / curvatures[k], moves[k])

        for i in range(size):
            changes[slot, i] = -gradient[i]
        first = 1.0 if step else 1 / math.sqrt(_dot(direction, direction))
        length, new_loss = _search_line(
            problem, parameters, direction, first, loss, hidden, gradient
        )
        if not length:
            return
        for i in range(size):
            moves[slot, i] = length * direction[i]
            changes[slot, i] += gradient[i]
            parameters[i] += moves[slot, i]
        if loss - new_loss <= _LEAST_GAIN * max(loss, 1.0):
            return
        curvatures[slot] = _dot(moves[slot], changes[slot])
        loss, scale = new_loss, curvatures[slot] / _dot(changes[slot], changes[slot])
