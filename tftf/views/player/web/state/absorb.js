// @ts-check
// Adding the server's messages to a recording.

import { decodeFrame, decodePicture } from "./decode.js";

/**
 * @param {any} recording
 * @param {any} message one of tftf/views/player/messages.py
 */
export async function absorb(recording, { header, scene: backdrop, frame, lines, result }) {
  if (header?.sketch) recording.sketch = await decodePicture(header.sketch);
  if (backdrop) recording.backdrop = backdrop;
  if (frame) recording.add(await decodeFrame(frame, recording.isImage));
  if (lines) recording.chooseLines(lines);
  if (result) recording.judge(result);
}
