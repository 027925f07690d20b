chapter: How good is the answer?
title: More particles, and an error bar
formerly: 8a-error
text: |
  Unlike guidance, SMC has no bias that stays, apart from a small one of its time steps.

  The ± in the result line is a **standard error**, which says how far an estimate typically falls from the truth.
  Particles with one founder err together, and those with different founders hardly do. So the spread between the
  families of one run gives the error without running again.
question: What do 16 times as many particles do to the typical error?
choices:
  - They cut it to about a sixteenth.
  - They cut it to about a quarter.
  - They leave it as it is.
answer: 2
views: particles
figures: founders verdict
sliders:
  particles: 16 64 1024 4096
runs:
  Sweep the number of particles:
    run: problem=toy&target=0.1,0.1
    sweep: particles 16 64 256 1024
    seeds: 100
    charts: error
explanation: |
  The mean error falls like $1/\sqrt{K}$. Single runs scatter widely, so a small run is sometimes closer than a large one by
  luck. The truth lies within two standard errors in about 95 runs of 100.

  With a few dozen particles or fewer there is no ±, because a handful of families cannot show their own spread.
try: Move Particles K, and compare the ± with the distance from the exact value.
