// rqmc: randomized quasi-Monte Carlo for pricing derivatives. Header-only C++17.
#pragma once

#include "rqmc/estimate/estimate.hpp"
#include "rqmc/models/black_scholes.hpp"
#include "rqmc/models/heston.hpp"
#include "rqmc/models/hyperbolic.hpp"
#include "rqmc/models/local_vol.hpp"
#include "rqmc/points/digital_net.hpp"
#include "rqmc/points/faure.hpp"
#include "rqmc/points/fill.hpp"
#include "rqmc/points/halton.hpp"
#include "rqmc/points/lattice.hpp"
#include "rqmc/points/random.hpp"
#include "rqmc/points/sobol.hpp"
#include "rqmc/pricer/pricer.hpp"
