title: A flow carries noise to data
text: >-
  A flow is a velocity field $v(x,t)$. Start a particle at Gaussian noise, follow $dx = v\,dt$ from $t=0$ to $t=1$,
  and it ends as a draw from the prior $p(x)$, the grey contours. We have seen a noisy $y$, the cross, and want the
  posterior $p(x \mid y) \propto p(x)\,p(y \mid x)$, the purple contours.
question: The flow alone runs. Where do the particles end?
choices:
  - Around the cross
  - In the grey contours, three in four in the lower one
  - In the purple contours
answer: 2
runs:
  Run the flow: problem=toy&method=none
explanation: >-
  The flow knows nothing of $y$. It gives us the prior, and the likelihood is a function that we can evaluate. The
  rest of the lessons turn those two into the posterior, with no more training.
try: >-
  Switch the picture to the look-ahead $\hat{x}_1 = x + (1-t)\,v$, the flow's guess of where a particle will end, and
  play again. At first every guess is the prior's mean.
