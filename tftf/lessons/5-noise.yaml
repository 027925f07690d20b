title: Noise and its pull leave the marginals alone
text: |
  To part the copies, we add two terms to the flow. One is a random step $dB$ of strength $\alpha$, and the other is a
  pull:
  $$dx = v\,dt + \alpha\,(t v - x)\,dt + \sqrt{2(1-t)\alpha}\,dB.$$
  A rule with random steps is a **stochastic differential equation** (SDE). The distribution of the whole cloud at time
  $t$ is its **marginal** $p_t$, which the grey contours show. These runs have no weights.
question: Noise alone spreads the cloud, and the pull alone shrinks it. What do the two do together?
choices:
  - They widen the cloud a little.
  - They change each path, but not the cloud.
  - They merge the two modes.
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
  Only with both terms does the cloud fill the grey contours at every time. The pull equals
  $(1-t)\,\alpha\,\nabla \log p_t$, so it points to where the cloud is dense. Noise carries particles from dense places
  to empty ones, and the pull carries exactly as many back. That holds for every $\alpha$, so the copies can part and
  the answer stays right.
try: Raise Noise α in each of the three runs.
