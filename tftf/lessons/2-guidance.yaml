title: Guidance alone finds the wrong distribution
text: >-
  A particle's look-ahead $\hat{x}_1 = x + (1-t)\,v$ is the flow's guess of where it will end. The obvious idea is
  guidance: push each particle in the direction that raises the likelihood of that guess. The slider Guidance β sets
  how hard. Most training-free methods do just this. With $y$ here, the posterior's two humps, its modes, are about
  equally heavy.
question: Guidance brings the particles near $y$. Are they then draws from the posterior?
choices:
  - Yes, since they fit both the prior and $y$
  - Yes, if there are enough of them
  - No, and more of them would not help
answer: 3
runs:
  256 particles: problem=toy&target=0.1,0.1&method=flowchef&beta=0.42
  5,000 particles: problem=toy&target=0.1,0.1&method=flowchef&beta=0.42&particles=5000
explanation: >-
  The two clouds are too narrow, and have been dragged from the middle of the purple contours towards the cross. The
  right push would need the likelihood averaged over everywhere the particle could end, and $\hat{x}_1$ is only one
  point. That error is a bias: every particle makes it.
try: >-
  Move Guidance β. Can any value make both the lower mode's weight and the shape of the clouds right?
