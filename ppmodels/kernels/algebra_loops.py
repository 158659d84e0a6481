"""Loops over many tiny algebra problems, written so that Numba can compile them.

`algebra` runs `real_roots` as it stands when a batch is too small to repay compiling.
"""

import math

import numpy as np

ROUNDING = 1e-14


def real_roots(
    coefficients: np.ndarray, lowest: float, roots: np.ndarray, touching: np.ndarray
) -> None:
    """For each row of coefficients (constant term first), its real roots above `lowest`.

    A polynomial is monotone between the roots of its derivative, so working up from the linear
    derivative brackets every root, at any scale. A turning point where the value is zero to
    rounding goes to `touching`: there may be two roots there, or none.
    """
    width = coefficients.shape[1]
    derivatives = np.zeros((width, width))
    edges, found = np.zeros(width + 1), np.zeros(width + 1)
    for row in range(len(coefficients)):
        degree = width - 1
        while degree > 0 and coefficients[row, degree] == 0:
            degree -= 1
        bound = 0.0
        for k in range(degree + 1):
            derivatives[degree, k] = (
                coefficients[row, k] / coefficients[row, degree] if degree else 1
            )
            if k < degree:
                bound = max(bound, 2.5 * abs(derivatives[degree, k]) ** (1 / (degree - k)))
        if degree == 0 or not bound < 1e100:
            continue
        bound = bound if bound > 0 else 1.0
        for level in range(degree - 1, 0, -1):
            for k in range(level + 1):
                derivatives[level, k] = derivatives[level + 1, k + 1] * (k + 1) / (level + 1)
        count = 0
        for level in range(1, degree + 1):
            edges[0], edges[count + 1] = max(lowest, -bound), bound
            for k in range(count):
                edges[k + 1] = found[k]
            pieces, count, touches, before = count + 1, 0, 0, 0.0
            for piece in range(pieces + 1):
                value, size = 0.0, 0.0
                for k in range(level, -1, -1):
                    value = value * edges[piece] + derivatives[level, k]
                    size = size * abs(edges[piece]) + abs(derivatives[level, k])
                if level == degree and 0 < piece < pieces and abs(value) <= 100 * ROUNDING * size:
                    touching[row, touches] = edges[piece]
                    touches += 1
                rising = before < 0 <= value
                if piece > 0 and (rising or before > 0 >= value):
                    low, high = edges[piece - 1], edges[piece]
                    x, stride = 0.5 * (low + high), high - low
                    for _ in range(2200):  # Newton, or bisection whenever that is not gaining
                        height, slope = 1.0, 0.0
                        for k in range(level - 1, -1, -1):
                            slope = slope * x + height
                            height = height * x + derivatives[level, k]
                        if height == 0:
                            break
                        if (height < 0) == rising:
                            low = x
                        else:
                            high = x
                        target = x - height / slope if slope != 0 else math.inf
                        if not (low <= target <= high and abs(target - x) < stride):
                            target = 0.5 * (low + high)
                        stride, x = abs(target - x), target
                        if stride <= ROUNDING * abs(x):
                            break
                    found[count] = x
                    count += 1
                before = value
        for k in range(count):
            roots[row, k] = found[k]


def small_eigenvalues(matrices: np.ndarray, real: np.ndarray, imag: np.ndarray) -> None:
    """Eigenvalues of real 2 × 2 or 3 × 3 matrices; NaN where the formulas lose accuracy."""
    size = matrices.shape[1]
    for row in range(len(matrices)):
        m = matrices[row]
        i, j, alone = 0, 1, -1
        for k in range(3 if size == 3 else 0):  # a state that is decoupled has an exact eigenvalue
            a, b = (k + 1) % 3, (k + 2) % 3
            if (m[k, a] == 0 and m[k, b] == 0) or (m[a, k] == 0 and m[b, k] == 0):
                i, j, alone = a, b, k
        trace, determinant = m[i, i] + m[j, j], m[i, i] * m[j, j] - m[i, j] * m[j, i]
        discriminant = 0.25 * (m[i, i] - m[j, j]) ** 2 + m[i, j] * m[j, i]
        if alone >= 0:
            real[row, 2] = m[alone, alone]
        elif size == 3:
            c2 = -(trace + m[2, 2])
            c1 = determinant + trace * m[2, 2] - m[0, 2] * m[2, 0] - m[1, 2] * m[2, 1]
            c0 = -(
                m[2, 2] * determinant
                - m[2, 1] * (m[0, 0] * m[1, 2] - m[0, 2] * m[1, 0])
                + m[2, 0] * (m[0, 1] * m[1, 2] - m[0, 2] * m[1, 1])
            )
            # From outside the roots, on the right side of the inflection, Newton is monotone.
            x = -c2 / 3
            height, slope = ((x + c2) * x + c1) * x + c0, (3 * x + 2 * c2) * x + c1
            reach = max(abs(height) ** (1 / 3), math.sqrt(max(-slope, 0.0)))
            x -= math.copysign(1.33 * reach, height)
            for _ in range(60):
                slope = (3 * x + 2 * c2) * x + c1
                change = (((x + c2) * x + c1) * x + c0) / slope
                x -= change
                if not abs(change) > ROUNDING * abs(x):
                    break
            trace = -c2 - x
            determinant = -c0 / x if x * x > abs(c1) else c1 - trace * x
            discriminant = 0.25 * trace * trace - determinant
            entries = m[0, 0] ** 2 + m[1, 1] ** 2 + m[2, 2] ** 2 + abs(c1)
            entries += abs(m[0, 1] * m[1, 0]) + abs(m[0, 2] * m[2, 0]) + abs(m[1, 2] * m[2, 1])
            separated = min(abs(slope), abs(discriminant)) > 1e-4 * entries
            real[row, 2] = x if separated else math.nan
        if discriminant < 0:
            real[row, 0] = real[row, 1] = 0.5 * trace
            imag[row, 0], imag[row, 1] = math.sqrt(-discriminant), -math.sqrt(-discriminant)
        else:
            larger = 0.5 * trace + math.copysign(math.sqrt(discriminant), trace)
            real[row, 0], real[row, 1] = larger, determinant / larger if larger != 0 else 0.0


def solve_in_place(matrices: np.ndarray, right: np.ndarray) -> None:
    """Gauss–Jordan elimination with partial pivoting, which leaves the solutions in `right`."""
    size, width = right.shape[1], right.shape[2]
    for row in range(len(matrices)):
        a, b = matrices[row], right[row]
        for k in range(size):
            pivot = k
            for i in range(k + 1, size):
                pivot = i if abs(a[i, k]) > abs(a[pivot, k]) else pivot
            scale = 1 / a[pivot, k]
            for j in range(size):
                a[pivot, j], a[k, j] = a[k, j], a[pivot, j] * scale
            for j in range(width):
                b[pivot, j], b[k, j] = b[k, j], b[pivot, j] * scale
            for i in range(size):
                factor = a[i, k] if i != k else 0.0
                for j in range(size):
                    a[i, j] -= factor * a[k, j]
                for j in range(width):
                    b[i, j] -= factor * b[k, j]
