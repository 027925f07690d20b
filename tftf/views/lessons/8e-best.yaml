title: TFTF against the best of many
text: |
  Why not let the flow draw many samples, and keep the one that fits best? That finds a good fit, but not the posterior.
  The fair version keeps them all, and weighs each by its likelihood. The best of them is then the largest dot.

  Such a draw needs no guidance, so it costs less than a third of a TFTF particle. These sweeps therefore put the cost
  on the x axis, counted in **network calls**.
question: When does TFTF have the smaller error for the same cost?
choices:
  - It does when $y$ is rare.
  - It always does, because it steers.
  - It never does, because steering costs too much.
answer: 1
views: particles
figures: ess mean calls
sliders:
  particles: 16 256 1024
runs:
  A rare target:
    run: problem=toy&target=2.5,-1&particles=64&lookahead=none&alpha=0
    pinned: problem=toy&target=2.5,-1&particles=64
    names: Many draws, weighted; TFTF
    sweep: particles 16 64 256 1024
    charts: error
    axis: calls
  A common target:
    run: problem=toy&target=1,1&particles=64&lookahead=none&alpha=0
    pinned: problem=toy&target=1,1&particles=64
    names: Many draws, weighted; TFTF
    sweep: particles 16 64 256 1024
    charts: error
    axis: calls
explanation: |
  For the common target the two curves nearly coincide, so plain draws are just as good. For the rare one, hardly any draw
  lands near $y$, and a few of them take all the weight. TFTF moves its particles there while they can still change
  course, and is several times as accurate.
try: Raise Particles K for the rare target. Even among a thousand draws, only a few count.
