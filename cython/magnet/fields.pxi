# What the neighbours do to a site: its log weight is h·S + SᵀQS + c ΣSₐ⁴ + a sextic in S.
# models/magnet/sampler/layout.py and slots.py build the tables that are read here.

cdef enum:
    CHUNK = 32  # vectors whose fields are gathered before any is moved
    # Where a sublattice's weights lie. Those of its slots follow, in the order of the slots.
    FIELD = 0
    ANISOTROPY = 3
    CUBIC = 9
    SLOTS = 10
    SEXTIC_TERMS = 28

cdef struct Sublattice:
    int scalars  # slots with one weight each: an even number
    int runs, first_run  # runs of slots that share a 3×3 matrix
    int biquadratics
    int width, first_weight
    # Terms with one weight and two or three slots each. Their slots come before the biquadratic
    # ones, and their weights after.
    int triples, quartets, product_slot, product_weight
    int sextic  # where its weights lie, or 0
    int has_axis

# Vectors of one sublattice, none a neighbour of another, and the ghosts that copy them.
cdef struct Batch:
    int sublattice, first, count, first_neighbour, first_ghost, ghosts, first_patch, patches

cdef struct Ghost:
    unsigned int source, permutation

# Some lanes of a ghost that has several sources.
cdef struct Patch:
    unsigned int source, permutation, target

cdef struct Tables:
    int components, vectors, batch_count
    const Batch *batches
    const Sublattice *sublattices
    const int *run_lengths
    const unsigned int *neighbours
    const Ghost *ghosts
    const Patch *patches
    const unsigned int *permutations
    const unsigned int *live_lanes  # for each vector, a bit for each lane that holds a site

cdef struct Chunk:
    int count
    const float *spins
    float *own
    const unsigned int *neighbours
    const Sublattice *sublattice
    const int *run_lengths
    const float *weights


cdef inline int chunk_count(const Batch *batch) noexcept nogil:
    return (batch.count + CHUNK - 1) // CHUNK


cdef inline Chunk chunk_of(const Tables *t, const Batch *batch, int chunk, float *spins,
                           const float *weights) noexcept nogil:
    cdef Chunk c
    cdef int start = chunk * CHUNK
    c.sublattice = t.sublattices + batch.sublattice
    c.count = min(<int>CHUNK, batch.count - start)
    c.spins = spins
    c.own = spins + <Py_ssize_t>(batch.first + start) * t.components * LANES
    c.neighbours = t.neighbours + batch.first_neighbour + start * c.sublattice.width
    c.run_lengths = t.run_lengths + c.sublattice.first_run
    c.weights = weights + c.sublattice.first_weight
    return c


cdef inline void gather_scalars(const Chunk *c, Vec *fields, int scalars, int n) noexcept nogil:
    cdef const float *w = c.weights + SLOTS
    cdef const float *spins = c.spins
    cdef const unsigned int *row = c.neighbours
    cdef Vec external = vec(splat(c.weights[0]), splat(c.weights[1]), splat(c.weights[2]))
    cdef Vec even, odd
    cdef Py_ssize_t i, slot, width = c.sublattice.width
    for i in range(c.count):
        even = plus_scaled(external, read(spins + row[0], n), splat(w[0]))
        odd = scaled(read(spins + row[1], n), splat(w[1]))
        for slot in range(2, scalars, 2):
            even = plus_scaled(even, read(spins + row[slot], n), splat(w[slot]))
            odd = plus_scaled(odd, read(spins + row[slot + 1], n), splat(w[slot + 1]))
        write(<float *>&fields[i], plus(even, odd), n)
        row += width


cdef inline void gather_run(const Chunk *c, Vec *fields, const unsigned int *row, int length,
                            const float *w, bint is_first, int n) noexcept nogil:
    """Add one matrix times the sum of a run of neighbours."""
    cdef const float *spins = c.spins
    cdef Vec x = vec(splat(w[0]), splat(w[3]), splat(w[6]))
    cdef Vec y = vec(splat(w[1]), splat(w[4]), splat(w[7]))
    cdef Vec z = vec(splat(w[2]), splat(w[5]), splat(w[8]))
    cdef Vec total, h
    cdef Py_ssize_t i, slot, width = c.sublattice.width
    for i in range(c.count):
        total = read(spins + row[0], n)
        for slot in range(1, length):
            total = plus(total, read(spins + row[slot], n))
        if is_first:
            h = vec(splat(c.weights[0]), splat(c.weights[1]), splat(c.weights[2]))
        else:
            h = fields[i]
        h = plus_scaled(plus_scaled(h, x, total.x), y, total.y)
        if n > 2:
            h = plus_scaled(h, z, total.z)
        write(<float *>&fields[i], h, n)
        row += width


cdef inline void gather_components(const Chunk *c, Vec *fields, int n) noexcept nogil:
    cdef int run, length, scalars = c.sublattice.scalars
    cdef const unsigned int *row = c.neighbours + scalars
    cdef const float *w = c.weights + SLOTS + scalars
    if scalars == 4:
        gather_scalars(c, fields, 4, n)
    elif scalars == 6:
        gather_scalars(c, fields, 6, n)
    elif scalars:
        gather_scalars(c, fields, scalars, n)
    for run in range(c.sublattice.runs if n > 1 else 0):
        length = c.run_lengths[run]
        if length == 1:
            gather_run(c, fields, row, 1, w + 9 * run, run + scalars == 0, n)
        else:
            gather_run(c, fields, row, length, w + 9 * run, run + scalars == 0, n)
        row += length


cdef void gather_bonds(const Chunk *c, Vec *fields, int n) noexcept nogil:
    """The external field and the exchange. Every sublattice has a scalar slot or a run."""
    if n == 3:
        gather_components(c, fields, 3)
    elif n == 2:
        gather_components(c, fields, 2)
    else:
        gather_components(c, fields, 1)


cdef void gather_forms(const Chunk *c, Symmetric *forms, int n) noexcept nogil:
    """Write Q, from the anisotropy and the biquadratic bonds."""
    cdef const Sublattice *own = c.sublattice
    cdef const float *a = c.weights + ANISOTROPY
    cdef const float *w = c.weights + SLOTS + own.scalars + 9 * own.runs
    cdef const unsigned int *row = c.neighbours + own.width - own.biquadratics
    cdef Symmetric q
    cdef Vec s, weighted
    cdef Py_ssize_t i, slot
    for i in range(c.count):
        q.xx, q.yy, q.zz = splat(a[0]), splat(a[1]), splat(a[2])
        q.xy, q.xz, q.yz = splat(a[3]), splat(a[4]), splat(a[5])
        for slot in range(own.biquadratics):
            s = read(c.spins + row[slot], n)
            weighted = scaled(s, splat(w[slot]))
            q.xx += weighted.x * s.x
            q.yy += weighted.y * s.y
            q.zz += weighted.z * s.z
            q.xy += weighted.x * s.y
            q.xz += weighted.x * s.z
            q.yz += weighted.y * s.z
        if n == 2:
            # Any value gives the same weights, and this one adds no anisotropy of its own.
            q.zz = splat(0.5) * (q.xx + q.yy)
        forms[i] = q
        row += own.width


cdef inline vfloat even_weight(const Symmetric *q, float cubic, Vec s) noexcept nogil:
    """The part of a site's log weight that is not linear in its spin."""
    cdef Vec squares = vec(s.x * s.x, s.y * s.y, s.z * s.z)
    return dot(s, applied(q, s)) + splat(cubic) * dot(squares, squares)


cdef inline void copy_ghosts(const Tables *t, const Batch *batch, float *spins,
                             int n) noexcept nogil:
    cdef float *target = spins + <Py_ssize_t>(t.vectors + batch.first_ghost) * n * LANES
    cdef const Ghost *ghost = t.ghosts + batch.first_ghost
    cdef const unsigned int *permutations = t.permutations
    cdef const unsigned int *order
    cdef const Patch *patch = t.patches + batch.first_patch
    cdef Vec s
    cdef int i
    for i in range(batch.ghosts):
        s, order = read(spins + ghost[i].source, n), permutations + ghost[i].permutation
        write(target, vec(permuted(s.x, order), permuted(s.y, order), permuted(s.z, order)), n)
        target += n * LANES
    for i in range(batch.patches):
        s, order = read(spins + patch[i].source, n), permutations + patch[i].permutation
        s = vec(permuted(s.x, order), permuted(s.y, order), permuted(s.z, order))
        target = spins + patch[i].target
        write(target, chosen(negative_lanes(order), read(target, n), s), n)


cdef void refresh_ghosts(const Tables *t, const Batch *batch, float *spins) noexcept nogil:
    if t.components == 3:
        copy_ghosts(t, batch, spins, 3)
    else:
        copy_ghosts(t, batch, spins, t.components)


cdef void refresh_all_ghosts(const Tables *t, float *spins) noexcept nogil:
    cdef int number
    for number in range(t.batch_count):
        refresh_ghosts(t, t.batches + number, spins)
