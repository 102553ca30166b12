"""Sequential minimal optimization of the ν-SVM dual on one working set."""

from libc.math cimport INFINITY


cdef struct Pair:
    Py_ssize_t up, down
    double violation, decrease


cdef Pair best_pair(const double[:, ::1] gram, const double *diagonal, const double *alpha,
                    const double *gradient, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Within one class: the steepest α to raise, and the α whose lowering then gains most."""
    cdef Pair pair = Pair(-1, -1, 0, 0)
    cdef double lowest = INFINITY, slope, curvature, best_square = 0, best_curvature = 1
    cdef Py_ssize_t i
    for i in range(start, stop):
        if gradient[i] < lowest and alpha[i] < 1:
            lowest, pair.up = gradient[i], i
    if pair.up < 0:
        return pair
    cdef const double *row = &gram[pair.up, 0]
    for i in range(start, stop):
        slope = (gradient[i] - lowest) * (alpha[i] > 0)
        curvature = max(diagonal[pair.up] + diagonal[i] - 2 * row[i], 1e-14)
        pair.violation = max(pair.violation, slope)
        if max(slope, 0.0) * slope * best_curvature > best_square * curvature:
            best_square, best_curvature, pair.down = slope * slope, curvature, i
    pair.decrease = best_square / best_curvature
    return pair


def minimize(const double[:, ::1] gram, const double[::1] diagonal, double[::1] alpha,
             double[::1] gradient, Py_ssize_t split, double precision, long max_steps):
    """Lower ½ αᵀQα for 0 ≤ α ≤ 1, keeping the sum of α in each class.

    Q is `gram`, of order one, with the sign reversed between the classes [0, split) and
    [split, size). `alpha` and `gradient` are updated in place until the worst violation of the
    optimality conditions has fallen by the factor `precision`. Returns the number of steps.
    """
    cdef Py_ssize_t i, size = alpha.shape[0]
    cdef long steps = 0
    cdef Pair pair, other
    cdef double step, room, signed_step, violation, tolerance = 0
    cdef const double *raised
    cdef const double *lowered
    cdef double *g = &gradient[0]
    with nogil:
        while steps < max_steps:
            pair = best_pair(gram, &diagonal[0], &alpha[0], g, 0, split)
            other = best_pair(gram, &diagonal[0], &alpha[0], g, split, size)
            violation = max(pair.violation, other.violation)
            if steps == 0:
                tolerance = precision * violation
            if violation <= tolerance:
                break
            if other.decrease > pair.decrease:
                pair = other
            if pair.down < 0:
                break
            room = 1 - alpha[pair.up]
            step = min(pair.decrease / (g[pair.down] - g[pair.up]), room, alpha[pair.down])
            alpha[pair.up] = 1 if step == room else alpha[pair.up] + step
            alpha[pair.down] -= step
            raised, lowered = &gram[pair.up, 0], &gram[pair.down, 0]
            signed_step = step if pair.up < split else -step
            for i in range(split):
                g[i] += signed_step * (raised[i] - lowered[i])
            for i in range(split, size):
                g[i] -= signed_step * (raised[i] - lowered[i])
            steps += 1
    return steps
