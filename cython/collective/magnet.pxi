# A magnet site by site, in double precision. models/magnet/sampler/collective.py builds the tables.

cdef struct Vec:
    double x, y, z

# Weights are those of the log weight, −H/T.
cdef struct Pair:
    Vec[3] exchange
    double biquadratic

cdef struct Ion:
    Vec field
    Vec[3] anisotropy
    double cubic
    double[28] sextic

# Its slots are first those of its bonds, then two for each triple and three for each quartet.
cdef struct Sublattice:
    int first_slot, bonds, triples, quartets, first_product
    int is_ising, has_even_terms, has_sextic

cdef struct Magnet:
    int sites, components, sublattice_count, slots
    int[3] cells
    const Sublattice *sublattices
    # For each axis, (coordinate, slot). The neighbour in a slot is the sum of three entries.
    const int *offsets[3]
    const Pair *pairs
    const Ion *ions
    const double *products
    Vec *spins

cdef struct Neighbours:
    const int *x
    const int *y
    const int *z


cdef inline Vec vec(double x, double y, double z) noexcept nogil:
    cdef Vec v
    v.x, v.y, v.z = x, y, z
    return v


cdef inline double dot(Vec a, Vec b) noexcept nogil:
    return a.x * b.x + a.y * b.y + a.z * b.z


cdef inline Vec cross(Vec a, Vec b) noexcept nogil:
    return vec(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


cdef inline Vec scaled(Vec a, double factor) noexcept nogil:
    return vec(a.x * factor, a.y * factor, a.z * factor)


cdef inline Vec plus_scaled(Vec a, Vec b, double factor) noexcept nogil:
    return vec(a.x + b.x * factor, a.y + b.y * factor, a.z + b.z * factor)


cdef inline Vec times(Vec v, const Vec *rows) noexcept nogil:
    """vᵀM."""
    return plus_scaled(plus_scaled(scaled(rows[0], v.x), rows[1], v.y), rows[2], v.z)


cdef inline Neighbours neighbours_of(const Magnet *m, int site) noexcept nogil:
    cdef Neighbours near
    cdef int cell = site // m.sublattice_count
    cdef int row = cell // m.cells[2]
    near.x = m.offsets[0] + <Py_ssize_t>(row // m.cells[1]) * m.slots
    near.y = m.offsets[1] + <Py_ssize_t>(row % m.cells[1]) * m.slots
    near.z = m.offsets[2] + <Py_ssize_t>(cell % m.cells[2]) * m.slots
    return near


cdef inline int in_slot(Neighbours near, int slot) noexcept nogil:
    return near.x[slot] + near.y[slot] + near.z[slot]


cdef double even_weight(const Magnet *m, int sublattice, Vec s) noexcept nogil:
    """The crystal field. The sextic's monomials are x⁶, x⁵y, x⁵z, x⁴y², x⁴yz, ..., z⁶."""
    cdef const Ion *ion = m.ions + sublattice
    cdef const double *w = &ion.sextic[0]
    cdef Vec squares = vec(s.x * s.x, s.y * s.y, s.z * s.z)
    cdef double sextic = 0, factor, power
    cdef int degree, _k
    for degree in range(7 if m.sublattices[sublattice].has_sextic else 0):
        factor, power = w[0], 1
        for _k in range(degree):
            w, power = w + 1, power * s.z
            factor = factor * s.y + w[0] * power
        w, sextic = w + 1, sextic * s.x + factor
    return dot(times(s, ion.anisotropy), s) + ion.cubic * dot(squares, squares) + sextic


cdef inline double ion_gain(const Magnet *m, int sublattice, Vec old, Vec new) noexcept nogil:
    cdef double gain = dot(m.ions[sublattice].field, plus_scaled(new, old, -1))
    if m.sublattices[sublattice].has_even_terms:
        gain += even_weight(m, sublattice, new) - even_weight(m, sublattice, old)
    return gain


cdef inline double biquadratic_gain(const Pair *pair, Vec old, Vec new, Vec other) noexcept nogil:
    if pair.biquadratic == 0:
        return 0
    cdef double before = dot(old, other), after = dot(new, other)
    return pair.biquadratic * (after * after - before * before)


cdef double site_gain(const Magnet *m, int site, Vec new) noexcept nogil:
    """The rise of the log weight if one spin took a new value."""
    cdef int sublattice = site % m.sublattice_count, slot, _term
    cdef const Sublattice *own = m.sublattices + sublattice
    cdef const double *product = m.products + own.first_product
    cdef Neighbours near = neighbours_of(m, site)
    cdef Vec old = m.spins[site], a, b
    cdef Vec step = plus_scaled(new, old, -1)
    cdef double gain = ion_gain(m, sublattice, old, new)
    for slot in range(own.first_slot, own.first_slot + own.bonds):
        a = m.spins[in_slot(near, slot)]
        if m.components == 1:
            gain += step.x * m.pairs[slot].exchange[0].x * a.x
        else:
            gain += dot(times(step, m.pairs[slot].exchange), a)
            gain += biquadratic_gain(m.pairs + slot, old, new, a)
    slot = own.first_slot + own.bonds
    for _term in range(own.triples):
        a, b = m.spins[in_slot(near, slot)], m.spins[in_slot(near, slot + 1)]
        gain += product[0] * dot(step, cross(a, b) if m.components == 3 else scaled(a, b.x))
        slot, product = slot + 2, product + 1
    for _term in range(own.quartets):
        a, b = m.spins[in_slot(near, slot + 1)], m.spins[in_slot(near, slot + 2)]
        gain += product[0] * dot(step, m.spins[in_slot(near, slot)]) * dot(a, b)
        slot, product = slot + 3, product + 1
    return gain
