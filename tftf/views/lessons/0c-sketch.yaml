title: Steering by a sketch
formerly: 9a-sketch
text: |
  The score need not come from a classifier. Now we draw one short bar across the middle, and a picture scores well if
  it has ink along that bar. The rest of the picture is left to the flow.

  In Bayes' terms, what the flow draws is the **prior** $p(x)$, and the score is the **likelihood** $p(y \mid x)$ of
  our drawing $y$. SMC aims at the **posterior** $p(x \mid y)$, which is proportional to their product.
question: What do the 16 particles become?
choices:
  - They become sixteen bars, with nothing round them.
  - They all become the one digit that fits the bar best.
  - They become several different digits.
answer: 3
views: particles
figures: verdict
sliders: target
runs:
  Through the bar: problem=mnist&target=data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAABwAAAAcCAYAAAByDd%2BUAAAALElEQVR4nO3MsQ0AIAwEsYT9ZyZMgPiSwq5PVwUAL52GM7Ovk%2B6VfuIQgH8cLOAEBH1vcEoAAAAASUVORK5CYII%3D%20pen%200.4
  A 4 through the bar: problem=mnist&target=data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAABwAAAAcCAYAAAByDd%2BUAAAALElEQVR4nO3MsQ0AIAwEsYT9ZyZMgPiSwq5PVwUAL52GM7Ovk%2B6VfuIQgH8cLOAEBH1vcEoAAAAASUVORK5CYII%3D%20pen%200.4%0A4
explanation: |
  Several digits can hold the bar. Sixteen particles are far too few to show the posterior's share of each, and another
  run gives another mix. Asking for a class as well multiplies the two likelihoods, and leaves one digit.

  That ends the tour. The next lessons explain why SMC works. The full explorer also steers photographs and faces.
try: Choose another sketch, and see which digits turn up.
