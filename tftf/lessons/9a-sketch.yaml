title: A posterior with several modes
text: >-
  Now $y$ is a sketch: one short bar across the middle of the picture. The likelihood asks only that there be ink
  along the bar and a little blank beside it, give or take some noise, and says nothing about the rest. No classifier
  takes part. The prior supplies everything else that a digit has.
question: What do the 16 particles become?
choices:
  - Sixteen bars
  - The one digit that fits best
  - Several different digits that all hold the bar
answer: 3
runs:
  Through the bar: problem=mnist&target=data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAABwAAAAcCAYAAAByDd%2BUAAAALElEQVR4nO3MsQ0AIAwEsYT9ZyZMgPiSwq5PVwUAL52GM7Ovk%2B6VfuIQgH8cLOAEBH1vcEoAAAAASUVORK5CYII%3D%20pen%200.4
  A 4 through the bar: problem=mnist&target=data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAABwAAAAcCAYAAAByDd%2BUAAAALElEQVR4nO3MsQ0AIAwEsYT9ZyZMgPiSwq5PVwUAL52GM7Ovk%2B6VfuIQgH8cLOAEBH1vcEoAAAAASUVORK5CYII%3D%20pen%200.4%0A4
explanation: >-
  The posterior has a mode for every digit that could hold the bar, and the small bars in the result line give their
  weights, as far as 16 particles can tell. Asking for a class as well multiplies the two likelihoods, and leaves one
  mode.
try: >-
  Draw a second stroke, or mark a place as surely blank, and see which digits drop out.
