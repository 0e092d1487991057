"""Writes note.rqmc, which exported_note.cpp prices with no Python."""

import rqmc as rq

model = rq.BlackScholes(spot={"A": 100, "B": 90}, vol=[0.2, 0.3], rate=0.03, correlation=0.5)
note = rq.Autocallable(
    observations=rq.grid(1.0, 4), initial=[100, 90], call_level=1, coupon=0.02, knock_in=0.7
)
pricer = rq.Pricer(note, model, greeks=["delta"], seed=1)
pricer.export("note.rqmc")
print(pricer.price(model.replace(spot=[101, 88], vol=0.25), rel_tol=1e-4))
