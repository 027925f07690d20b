// Turns the frames of frames.py into typed arrays and bitmaps.

function decodeBytes(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

// The encoder clamps, so infinities and NaN never come.
const HALVES = Float32Array.from({ length: 2 ** 16 }, (_, bits) => {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const size = exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14;
  return bits >> 15 ? -size : size;
});

function decodeHalves(base64) {
  const halves = new Uint16Array(decodeBytes(base64).buffer);
  const values = new Float32Array(halves.length);
  for (let i = 0; i < halves.length; i++) values[i] = HALVES[halves[i]];
  return values;
}

export async function decodeFrame(frame, isImage) {
  const decode = isImage ? (text) => createImageBitmap(new Blob([decodeBytes(text)])) : decodeHalves;
  const [state, lookahead = state] = await Promise.all([frame.state, frame.lookahead].filter(Boolean).map(decode));
  // In units of 1/K: an even share is 1.
  const weights = decodeHalves(frame.logWeights).map(Math.exp);
  const parts = frame.parts ? decodeHalves(frame.parts) : null;
  return { ...frame, state, lookahead, weights, parts, place: frame.place && decodeHalves(frame.place), count: weights.length };
}

export function decodePicture(dataUrl) {
  return createImageBitmap(new Blob([decodeBytes(dataUrl.slice(dataUrl.indexOf(",") + 1))]));
}
