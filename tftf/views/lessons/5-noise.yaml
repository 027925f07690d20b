title: Noise, and its pull
text: |
  To part the copies, we add two terms to the flow. One is a pull, and the other is a random step $dB$. Both have the
  strength $\alpha$:
  $$\begin{aligned} dx &= v\,dt + \alpha\,(t v - x)\,dt \\ &+ \sqrt{2(1-t)\alpha}\,dB. \end{aligned}$$
  A rule with random steps is a **stochastic differential equation** (SDE). The distribution of the whole cloud at time
  $t$ is its **marginal** $p_t$, which the grey contours show. These runs have no weights, so
  $y$ and the purple contours play no part.
question: Noise alone spreads the cloud, and the pull alone shrinks it. What do the two do together?
choices:
  - They widen the cloud, though less than noise alone.
  - They leave the cloud as it would have been.
  - They mix the two modes until both are equally heavy.
answer: 2
views: particles
figures: verdict
sliders:
  alpha: 0 4 16
runs:
  Both: problem=toy&method=none&sde=both&particles=500
  Noise alone: problem=toy&method=none&sde=noise&particles=500
  The pull alone: problem=toy&method=none&sde=pull&particles=500
explanation: |
  Only with both terms does the cloud fill the grey contours at every time. Here is why.

  Noise of variance $2D\,dt$ carries particles from dense places to empty ones, as a current $-D\,\nabla p_t$. Here
  $D = (1-t)\,\alpha$. For these flows $t v - x = (1-t)\,\nabla \log p_t$, so the pull moves the density $p_t$ at the speed
  $D\,\nabla \log p_t$, which is a current $+D\,\nabla p_t$. The two currents cancel everywhere, for every $\alpha$.
try: Raise Noise α in each of the three runs.
