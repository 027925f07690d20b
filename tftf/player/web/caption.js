// One sentence on what is happening at the cursor.

const CAPTION_LINGER = 0.05; // in t, so that a resampling can be read after it is over

function counted(count, one, many) {
  return `${whole(count)} ${count === 1 ? one : many}`;
}

function resamplingCaption({ frames, total }, index) {
  const { ended, copied, resamplings } = frames[index];
  const times = resamplings > 1 ? ` ${resamplings} times` : "";
  const outcome = ended
    ? `${counted(ended, "particle", "particles")} ended, ${counted(copied, "was", "were")} copied`
    : "every particle was kept";
  const ess = `ESS was ${essText(frames[index - 1].ess, total)} of ${whole(total)}`;
  return [`Resampled${times}:`, `${outcome}. ${ess}.`];
}

// Returns a heading and the rest of the sentence.
function caption({ recording, cursor, frame }) {
  const { frames, epochs, header } = recording;
  if (frames[cursor.index + 1]?.resamplings) return resamplingCaption(recording, cursor.index + 1);
  if (frame.t === 1) {
    return cursor.sorted > 0
      ? ["Done:", "weighted samples of p(x | y), heaviest first. Those of negligible weight are dimmed."]
      : ["Final weights:", "the true likelihood takes the place of the look-ahead."];
  }
  if (frame.phase === "window") {
    const since = epochs[frame.epoch];
    if (since && cursor.t - frames[since - 1].t < CAPTION_LINGER) return resamplingCaption(recording, since);
    const motion = !header.noisy
      ? "without noise there is no guidance, and copies stay clones"
      : header.guided ? "noise and guidance move the particles" : "noise moves the particles, unguided";
    return ["Weighing:", `${motion}. Those whose look-ahead x̂₁ fits the target gain weight.`];
  }
  if (frame.phase === "diversification") {
    return ["Diversifying:", "the weights rest while more noise parts the copies."];
  }
  return frame.t < header.window[0]
    ? ["Flowing:", "the particles leave the noise along the flow, which knows nothing of the target."]
    : ["Flowing:", "the flow alone carries the particles the rest of the way. Their weights rest."];
}
