"""Prices a 256-date Asian call, beside plain Monte Carlo on as many paths."""

import rqmc as rq

model = rq.BlackScholes(spot=100, vol=0.3, rate=0.04)
option = rq.Asian("call", strike=100, fixings=rq.grid(1.0, 256))

best = rq.price(option, model, abs_tol=1e-4, seed=1)
plain = rq.price(option, model, method=rq.Method(points="random"), n=best.n, seed=1)
days = plain.seconds * (plain.stderr / best.stderr) ** 2 / 86400

print("A 256-date Asian call, whose value is 7.754331")
print(f"rqmc         {best}")
print(f"Monte Carlo  {plain}")
print(f"Monte Carlo would take about {days:.1f} days to reach the same error.")
