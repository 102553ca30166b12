"""The sweep, moment and SMO kernels. The build compiles this source once for each vector path."""

import numpy as np

include "vector.pxi"
include "random.pxi"
include "rotor.pxi"
include "sites.pxi"
include "links.pxi"
include "sweep.pxi"
include "lattice.pxi"
include "moments.pxi"
include "gram.pxi"
include "smo.pxi"

lanes = LANES
