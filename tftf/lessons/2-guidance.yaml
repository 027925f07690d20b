title: Guidance alone finds the wrong distribution
text: >-
  A particle's look-ahead $\hat{x}_1 = x + (1-t)\,v$ is the flow's guess of where it will end. The obvious idea is to
  push that guess towards the observation, by adding $\beta\,\nabla \log p(y \mid \hat{x}_1)$ to the velocity. Most
  training-free methods do this. With $y$ here, the two modes of the posterior are about equally heavy.
question: Guidance brings the particles near $y$. Are they then draws from the posterior?
choices:
  - Yes, since they fit both the prior and $y$
  - Yes, if there are enough of them
  - No, and more of them would not help
answer: 3
runs:
  Run with guidance: problem=toy&target=0.1,0.1&method=flowchef&beta=1
  With 5,000 particles: problem=toy&target=0.1,0.1&method=flowchef&beta=1&particles=5000
explanation: >-
  The cloud has the wrong shape and the modes the wrong weights. The exact push would need $p(y \mid x_t)$, an
  average over everywhere the particle could end, and $\hat{x}_1$ is only one point. That error is a bias: every
  particle makes it.
try: Move β. Can any value make both the mode's weight and the shape of the cloud right?
