// Ties the views to one recording and one playhead. It draws only while something changes.

class Player {
  // `onTarget([x, y])`, if given, is called when the visitor clicks the plane.
  constructor(root, onTarget = null) {
    const parts = new Map([...root.querySelectorAll("[data-part]")].map((node) => [node.dataset.part, node]));
    const part = (name) => parts.get(name);
    Object.assign(this, { root, part, onTarget, run: -Infinity, shown: "state", inbox: Promise.resolve() });
    this.points = new PointsView(part("particles"));
    this.tiles = new TilesView(part("particles"));
    this.charts = [
      new GenealogyView(part("genealogy")),
      new WeightsView(part("weights")),
      new HealthView(part("health")),
    ];
    this.inspector = new Inspector(part);
    this.results = new Results(root, part);
    this.transport = new Transport(root, part, (action) => {
      if (this.recording?.frames.length) action(this.playhead);
      this.wake();
    });
    for (const button of root.querySelectorAll("[data-shown]")) {
      button.addEventListener("click", () => this.show(button.dataset.shown));
    }
    this.watchPointer();
    root.addEventListener("keydown", (event) => this.chooseByKey(event));
    const refresh = () => this.refresh();
    const sizes = new ResizeObserver(refresh);
    for (const { canvas } of this.views) sizes.observe(canvas);
    new MutationObserver(refresh).observe(document.body, { attributeFilter: ["class"] });
    refresh();
  }

  get views() {
    return [this.recording?.isImage ? this.tiles : this.points, ...this.charts];
  }

  refresh() {
    this.theme = readTheme(this.root);
    for (const view of [this.points, this.tiles, ...this.charts]) view.measure();
    this.wake();
  }

  pause() {
    this.playhead?.jump(this.playhead.clock);
    this.wake();
  }

  show(shown) {
    this.shown = shown;
    for (const button of this.root.querySelectorAll("[data-shown]")) {
      button.ariaPressed = String(button.dataset.shown === shown);
    }
    this.wake();
  }

  // Takes {run, number, messages}. Runs are numbered upwards, and so are the chunks of each.
  receive(chunk) {
    if (chunk.run < this.run) return;
    if (chunk.run > this.run) Object.assign(this, { run: chunk.run, expected: 0 });
    if (chunk.number < this.expected) return;
    const lost = chunk.number > this.expected;
    this.expected = lost ? Infinity : chunk.number + 1;
    const error = (text) => ({ status: { state: "error", text: `${text} Press Run to try again.` } });
    this.inbox = this.inbox
      .then(async () => {
        for (const message of lost ? [error("Part of this run was lost on the way.")] : chunk.messages) {
          if (chunk.run === this.run) await this.accept(message);
        }
      })
      .catch((cause) => this.accept(error(`This run could not be shown (${cause.message}).`)));
  }

  async accept({ header, frame, lines, result, status }) {
    if (header) this.begin(header);
    if (status) this.results.showStatus(status);
    if (frame) {
      const { recording } = this;
      recording.add(await decodeFrame(frame, recording.isImage));
      this.playhead.extend();
      if (frame.resamplings) this.transport.markResampling(recording.frames.at(-2).t);
      this.lineage = null;
    }
    if (lines) this.recording.chooseLines(lines);
    if (result) {
      this.recording.result = result;
      this.results.showFigures(result.figures);
    }
    this.wake();
  }

  begin(header) {
    const before = this.recording;
    this.recording = new Recording(header, String(this.run));
    if (before?.isImage) for (const frame of before.frames) [frame.state, frame.lookahead].forEach((sheet) => sheet.close());
    if (before?.isImage !== this.recording.isImage) this.show(this.recording.isImage ? "lookahead" : "state");
    this.playhead = new Playhead(this.recording, matchMedia("(prefers-reduced-motion: reduce)").matches);
    this.hovered = this.pinned = this.scene = null;
    this.root.dataset.kind = this.recording.isImage ? "images" : "points";
    this.transport.showPhases(header);
    this.results.showStatus({ state: "running", progress: 0 });
  }

  watchPointer() {
    this.views.forEach(({ canvas }, place) => {
      const pick = ({ offsetX, offsetY }) => this.scene && this.views[place].pick(offsetX, offsetY, this.scene);
      canvas.addEventListener("pointermove", (event) => {
        if (event.pointerType === "touch") return;
        this.hovered = pick(event);
        canvas.style.cursor = this.hovered ? "pointer" : "";
        this.wake();
      });
      canvas.addEventListener("pointerleave", () => {
        this.hovered = null;
        this.wake();
      });
      canvas.addEventListener("click", (event) => {
        const choice = pick(event);
        // A first click on nothing lets go of the chosen line; only the next one moves y.
        if (!choice && !this.pinned && this.scene && this.views[place] === this.points) {
          this.onTarget?.(this.points.toPlane(event.offsetX, event.offsetY));
        }
        const again = choice && this.pinned?.index === choice.index && this.pinned.particle === choice.particle;
        this.pinned = again ? null : choice;
        this.wake();
      });
    });
  }

  chooseByKey(event) {
    const direction = { ArrowDown: 1, ArrowUp: -1, Escape: 0 }[event.key];
    if (direction === undefined || !this.scene || event.target.matches("select")) return;
    event.preventDefault();
    const { frame, cursor, lit } = this.scene;
    const ranks = cursor.sorted > 0.5 ? frame.weightRank : frame.rank;
    const litRanks = [...ranks].filter((_, k) => lit?.[cursor.index][k]);
    const from = direction > 0 ? Math.max(-1, ...litRanks) : Math.min(frame.count, ...litRanks);
    const particle = ranks.indexOf((from + direction + frame.count) % frame.count);
    this.hovered = null;
    this.pinned = direction ? { index: cursor.index, particle } : null;
    this.wake();
  }

  wake() {
    this.request ??= requestAnimationFrame((now) => this.tick(now));
  }

  tick(now) {
    this.request = null;
    for (const view of this.views) view.clear();
    if (!this.recording?.frames.length) return this.inspector.draw(null);
    const { playhead } = this;
    // A long gap is a hidden tab, not time to catch up on.
    playhead.advance((Math.min(now - (this.lastTick ?? now), 100) / 1000) * this.transport.speed);
    this.scene = this.compose();
    this.draw(this.scene);
    if (this.root.dataset.drawn !== this.recording.name) this.root.dataset.drawn = this.recording.name;
    const moving = playhead.goal !== null && playhead.clock < playhead.end;
    this.lastTick = moving ? now : null;
    if (moving) this.wake();
  }

  compose() {
    const { recording, theme, shown } = this;
    const cursor = this.playhead.cursor();
    const choice = this.hovered ?? this.pinned;
    if (choice && this.lineage?.choice !== choice) this.lineage = { choice, lit: recording.lineage(choice) };
    const lit = choice ? this.lineage.lit : null;
    const frame = recording.frames[cursor.index];
    const next = recording.frames[cursor.index + 1] ?? frame;
    // The scale holds still through a resampling, so that the weights are seen to even out.
    const tallest = Math.max(3, mix(frame.heaviest, next.heaviest, cursor.move));
    const actors = recording.actors(cursor, lit);
    return { recording, theme, shown, cursor, choice, lit, frame, tallest, actors };
  }

  draw(scene) {
    const { part } = this;
    const { frame, recording, cursor } = scene;
    for (const view of this.views) if (view.width) view.draw(scene);
    this.transport.draw(scene, this.playhead);
    this.inspector.draw(scene);
    const [heading, sentence] = caption(scene);
    setText(part("heading"), heading);
    setText(part("sentence"), sentence);
    const latest = recording.frames[cursor.index + Number(cursor.move > 0.5)];
    setText(part("ess"), essText(latest.ess, recording.total));
    setText(part("founders"), whole(latest.founders));
    const subset = frame.count < recording.total;
    setText(part("subset"), subset ? `${whole(frame.count)} of ${whole(recording.total)} drawn` : "");
    const lines = frame.lines.length < recording.total ? `${frame.lines.length} of ${whole(recording.total)} lines; ` : "";
    setText(part("lines"), lines);
  }
}
