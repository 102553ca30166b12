# The fields of all pairs of spins, one orbit at a time. models/magnet/sampler/dipolar_orbits.py
# explains the method and builds the tables. Callers pass n, the number of components, as a
# constant.

# Keeps a value in a register. Otherwise the compiler loads it again for each product.
cdef extern from *:
    """
    PRIMITIVE vfloat load_once(const float *p) {
        vfloat x = load(p);
    #if LANES == 8
        __asm__("" : "+x"(x));
    #endif
        return x;
    }
    """
    vfloat load_once(const float *source) nogil

cdef struct Orbits:
    int components, sublattices
    int size, vectors  # the sites of an orbit, and the vectors that hold them
    int waves  # the vectors that hold its wave numbers
    int cells  # the orbits of one sublattice
    int period[3]
    const float *forward  # (wave, re or im, site, lane)
    const float *backward  # (vector, wave number and re or im, lane)
    const float *phases  # (cell, wave, re or im, lane)
    # Working memory.
    float *spectra  # (wave, cell, sublattice, re or im, component, lane)
    float *spectrum  # of one orbit: (wave, re or im, component, lane)
    float *fields  # on one orbit: (vector, component, lane)
    int *steps  # from one cell to each

# The log weight is ½ `scale` Σ SᵢᵀWᵢⱼSⱼ over all i ≠ j.
cdef struct Pairs:
    float scale
    # (sublattice, wave, step, source, the source's component, component, re or im, lane)
    const float *between
    const float *within  # (sublattice, source, vector, component, the source's component, lane)
    const float *rows  # for judge.pxi


cdef inline float *orbit_of(const Orbits *o, float *spins, int sublattice, int cell) noexcept nogil:
    return spins + <Py_ssize_t>(sublattice * o.cells + cell) * o.vectors * o.components * LANES


cdef inline void multiply(float *out, int rows, const float *matrix, const float *values,
                          int columns, int n) noexcept nogil:
    """A matrix times each component of `values`. Rows and columns are counted in vectors.

    It makes two rows at a time, and keeps several sums so that none waits for the one before.
    """
    cdef vfloat[2][3][4] sums
    cdef vfloat value
    cdef const float *entries[2]
    cdef int pair, row, column, i, a, chains = 4 // n
    for pair in range((rows + 1) // 2):
        for row in range(2):
            entries[row] = matrix + min(2 * pair + row, rows - 1) * columns * LANES * LANES
            for a in range(n):
                for i in range(chains):
                    sums[row][a][i] = splat(0.0)
        for column in range(columns):
            for i in range(LANES):
                for a in range(n):
                    value = splat(values[(column * n + a) * LANES + i])
                    for row in range(2):
                        sums[row][a][i % chains] += load(entries[row] + i * LANES) * value
            for row in range(2):
                entries[row] += LANES * LANES
        for row in range(2):
            for a in range(n):
                for i in range(1, chains):
                    sums[row][a][0] += sums[row][a][i]
                store(out + (min(2 * pair + row, rows - 1) * n + a) * LANES, sums[row][a][0])


cdef void transform(float *out, int rows, const float *matrix, const float *values, int columns,
                    int n) noexcept nogil:
    if n == 1:
        multiply(out, rows, matrix, values, columns, 1)
    elif n == 2:
        multiply(out, rows, matrix, values, columns, 2)
    else:
        multiply(out, rows, matrix, values, columns, 3)


cdef inline void turn(float *out, const float *values, vfloat cosine, vfloat sine,
                      int n) noexcept nogil:
    """Multiply each of n complex vectors by cosine + i sine."""
    cdef vfloat re, im
    cdef int a
    for a in range(n):
        re, im = load(values + a * LANES), load(values + (n + a) * LANES)
        store(out + a * LANES, re * cosine - im * sine)
        store(out + (n + a) * LANES, im * cosine + re * sine)


cdef inline float *spectrum_of(const Orbits *o, int wave, int cell, int sublattice) noexcept nogil:
    cdef Py_ssize_t number = (wave * o.cells + cell) * o.sublattices + sublattice
    return o.spectra + number * 2 * o.components * LANES


cdef void store_spectrum(const Orbits *o, float *spins, int sublattice, int cell) noexcept nogil:
    cdef const float *phase = o.phases + cell * o.waves * 2 * LANES
    cdef int wave, n = o.components
    transform(
        o.spectrum, 2 * o.waves, o.forward, orbit_of(o, spins, sublattice, cell), o.vectors, n
    )
    for wave in range(o.waves):
        turn(
            spectrum_of(o, wave, cell, sublattice), o.spectrum + wave * 2 * n * LANES,
            load(phase), -load(phase + LANES), n,
        )
        phase += 2 * LANES


cdef void store_spectra(const Orbits *o, float *spins) noexcept nogil:
    cdef int sublattice, cell
    for sublattice in range(o.sublattices):
        for cell in range(o.cells):
            store_spectrum(o, spins, sublattice, cell)


cdef inline int wrapped(int step, int period) noexcept nogil:
    return step + period if step < 0 else step


cdef void find_steps(const Orbits *o, int cell) noexcept nogil:
    cdef int z0 = cell % o.period[2], y0 = cell // o.period[2] % o.period[1]
    cdef int x0 = cell // (o.period[1] * o.period[2]), x, y, z, row
    cdef int *step = o.steps
    for x in range(o.period[0]):
        for y in range(o.period[1]):
            row = wrapped(x - x0, o.period[0]) * o.period[1] + wrapped(y - y0, o.period[1])
            for z in range(o.period[2]):
                step[z] = row * o.period[2] + wrapped(z - z0, o.period[2])
            step += o.period[2]


cdef struct Products:
    vfloat re_re, re_im, im_re, im_im


cdef inline void add_source(Products *sums, const float *w, const float *source,
                            int n) noexcept nogil:
    """The inner loop of a large lattice: 4n² multiply-adds for 2n² numbers of the table."""
    cdef vfloat re, im, w_re, w_im
    cdef int a, b
    for b in range(n):
        re, im = load_once(source + b * LANES), load_once(source + (n + b) * LANES)
        for a in range(n):
            w_re, w_im = load_once(w), load_once(w + LANES)
            sums[a].re_re += w_re * re
            sums[a].re_im += w_re * im
            sums[a].im_re += w_im * re
            sums[a].im_im += w_im * im
            w += 2 * LANES


cdef inline void sum_sources(const Orbits *o, const float *table, int n) noexcept nogil:
    """Ising spins alternate between two sums, so that none waits for the one before."""
    cdef Py_ssize_t entries = 2 * n * n * LANES
    cdef const float *source = o.spectra
    cdef const float *w
    cdef Products[3] sums
    cdef vfloat re, im
    cdef int wave, cell, _sublattice, a
    for wave in range(o.waves):
        for a in range(3):
            sums[a] = Products(splat(0.0), splat(0.0), splat(0.0), splat(0.0))
        for cell in range(o.cells):
            w = table + o.steps[cell] * o.sublattices * entries
            for _sublattice in range(o.sublattices):
                add_source(sums, w, source, n)
                if n == 1:
                    sums[0], sums[1] = sums[1], sums[0]
                w, source = w + entries, source + 2 * n * LANES
        for a in range(n):
            re, im = sums[a].re_re - sums[a].im_im, sums[a].re_im + sums[a].im_re
            if n == 1:
                re, im = re + sums[1].re_re - sums[1].im_im, im + sums[1].re_im + sums[1].im_re
            store(o.spectrum + (2 * wave * n + a) * LANES, re)
            store(o.spectrum + ((2 * wave + 1) * n + a) * LANES, im)
        table += o.cells * o.sublattices * entries


cdef void find_field_spectrum(const Orbits *o, const float *between, int sublattice,
                              int cell) noexcept nogil:
    cdef int n = o.components
    cdef Py_ssize_t entries = <Py_ssize_t>o.waves * o.cells * o.sublattices * 2 * n * n * LANES
    find_steps(o, cell)
    if n == 1:
        sum_sources(o, between + sublattice * entries, 1)
    elif n == 2:
        sum_sources(o, between + sublattice * entries, 2)
    else:
        sum_sources(o, between + sublattice * entries, 3)


cdef void find_fields(const Orbits *o, const Pairs *pairs, const float *external, int sublattice,
                      int cell) noexcept nogil:
    """Write the fields on one orbit, from the spectra of all."""
    cdef const float *phase = o.phases + cell * o.waves * 2 * LANES
    cdef vfloat scale = splat(pairs.scale)
    cdef float *own
    cdef int wave, vector, a, n = o.components
    find_field_spectrum(o, pairs.between, sublattice, cell)
    for wave in range(o.waves):
        own = o.spectrum + wave * 2 * n * LANES
        turn(own, own, scale * load(phase), scale * load(phase + LANES), n)
        phase += 2 * LANES
    transform(o.fields, o.vectors, o.backward, o.spectrum, 2 * o.waves, n)
    own = o.fields
    for vector in range(o.vectors):
        for a in range(n):
            store(own, load(own) + splat(external[a]))
            own += LANES


cdef double pair_sum(const Orbits *o, const float *between) noexcept nogil:
    """½ Σ SᵢᵀWᵢⱼSⱼ, by Parseval's theorem."""
    cdef const float *own
    cdef vfloat partial
    cdef double total = 0
    cdef int sublattice, cell, wave, i, count = 2 * o.components
    for sublattice in range(o.sublattices):
        for cell in range(o.cells):
            find_field_spectrum(o, between, sublattice, cell)
            partial = splat(0.0)
            for wave in range(o.waves):
                own = spectrum_of(o, wave, cell, sublattice)
                for i in range(count):
                    partial += load(own + i * LANES) * load(o.spectrum + (wave * count + i) * LANES)
            total += lane_sum(partial)
    return total / 2
