// Draws the Gantt chart. One canvas holds only what is in view, so its size does not grow with the plan.
const gantt = (() => {
  const [canvas, scroller] = ["gantt", "scroller"].map(byId);
  const pen = canvas.getContext("2d");
  const [AXIS, FONT, INK, FAINT, RED] = [48, "11px system-ui, sans-serif", "#1d2430", "#566173", "#b3261e"];
  pen.font = FONT;
  const names = [...plan.lanes.map((lane) => lane.name), ...(plan.outside.length ? ["(no machine)"] : [])];
  const LABELS = Math.min(200, 16 + names.reduce((most, name) => Math.max(most, pen.measureText(name).width), 30));
  const oldPlaces = new Map(plan.lanes.map((lane) => [lane.name, []]));
  for (const [, , [machine, start, end]] of plan.moves) oldPlaces.get(machine)?.push([start, end]);
  let [width, height, isQueued] = [0, 0, false];

  const rowHeight = () => (chosenLanes().length <= 8 ? 34 : chosenLanes().length <= 16 ? 26 : 19);
  const hoursAPixel = () => view.span / (width - LABELS);
  const xOf = (hour) => LABELS + (hour - view.from) / hoursAPixel();

  function boxOf(start, end) {
    if (end < view.from || start > view.from + view.span) return null;
    const left = Math.max(LABELS, xOf(start));
    return { left, wide: Math.min(width, xOf(end)) - left };
  }

  function fill([start, end], y, tall, colour, gap = 0) {
    const box = boxOf(start, end);
    pen.fillStyle = colour;
    if (box) pen.fillRect(box.left, y, Math.max(gap, box.wide > 4 ? box.wide - gap : box.wide), tall);
    return box;
  }

  function fitted(text, room) {
    if (pen.measureText(text).width <= room) return text;
    let cut = text.slice(0, Math.floor(room / 4));
    while (cut && pen.measureText(`${cut}…`).width > room) cut = cut.slice(0, -1);
    return cut.length > 2 ? `${cut}…` : "";
  }

  // Work is a bar, and a pause only a hairline from one bar to the next.
  function drawJob(job, y, row, colour) {
    const [inset, chosen] = [row < 20 ? 2 : 4, chosenOrder.get()];
    pen.globalAlpha = chosen === null || chosen === job.order ? 1 : 0.22;
    if (job.stretches.length > 1) fill([job.start, job.end], y + Math.floor(row / 2), 1, colour);
    const boxes = job.stretches.map((span) => fill(span, y + inset, row - 2 * inset, colour, 1)).filter(Boolean);
    if (chosen === job.order) boxes.forEach((box) => pen.strokeRect(box.left, y + inset, Math.max(1, box.wide - 1), row - 2 * inset));
    const widest = boxes.reduce((most, box) => (box.wide > most.wide ? box : most), { wide: 0 });
    const name = plan.orders[job.order].name;
    if (widest.wide < 20) return;
    const [room, needed] = [widest.wide - 5, pen.measureText(name).width];
    pen.fillStyle = INK;
    if (needed <= room || room > 60) pen.fillText(needed + 30 < room || needed > room ? fitted(`${name} ${job.lot}`, room) : name, widest.left + 2, y + row / 2);
  }

  function drawChangeover(lane, [start, end], y, row) {
    for (const [closes, opens] of boxOf(start, end) ? lane.closed : []) {
      if (opens <= start || closes >= end) continue;
      if (closes > start) fill([start, closes], y + row / 2 - 2, 5, "#30343b");
      start = opens;
    }
    if (start < end) fill([start, end], y + row / 2 - 2, 5, "#30343b");
  }

  function drawLane(lane, y, row) {
    const mode = byId("colour").value;
    pen.globalAlpha = chosenOrder.get() === null ? 1 : 0.3;
    for (const job of lane.jobs) if (job.changing) drawChangeover(lane, job.changing, y, row);
    for (const job of lane.jobs) if (boxOf(job.start, job.end)) drawJob(job, y, row, palettes[mode].of(job));
    pen.globalAlpha = 1;
    pen.setLineDash([3, 2]);
    for (const box of mode === "moved" ? (oldPlaces.get(lane.name) ?? []).map((span) => boxOf(...span)) : []) {
      if (box) pen.strokeRect(box.left, y + 1.5, box.wide, row - 3);
    }
    pen.setLineDash([]);
    pen.fillStyle = INK;
    pen.fillText(fitted(lane.name, LABELS - 8), 2, y + row / 2);
  }

  function drawGrid() {
    for (const tick of view.ticks(Math.max(9 * hoursAPixel(), DAY))) {
      pen.fillStyle = tick.isWeek ? "#8d97a8" : "#d3d8e0";
      if (tick.hour >= view.from) pen.fillRect(xOf(tick.hour), AXIS, 1, height);
    }
  }

  // A label that would begin left of the chart sticks to its edge while there is room.
  function drawLabels(ticks, y, textOf) {
    for (const tick of ticks) {
      const [x, text] = [Math.max(LABELS, xOf(tick.hour)), textOf(tick)];
      const room = Math.min(width, xOf(tick.hour + tick.step)) - x;
      if (tick.hour >= view.from) pen.fillRect(x, y - 6, 1, 13);
      if (pen.measureText(text).width + 4 <= room) pen.fillText(text, x + 4, y);
    }
  }

  function drawAxis() {
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, width, AXIS);
    const coarse = view.ticks(Math.max(DAY, (isDated ? 100 : 60) * hoursAPixel()));
    const fine = view.ticks((isDated ? (coarse[0].step > DAY ? 18 : 40) : 55) * hoursAPixel());
    pen.fillStyle = INK;
    drawLabels(coarse, 9, ({ hour }) => dayName(hour));
    pen.fillStyle = FAINT;
    const isRoomy = fine[0].step > 48 * hoursAPixel();
    const ofDay = (hour) => `${isRoomy ? `${weekdayOf(hour)} ` : ""}${momentOf(hour).getUTCDate()}`;
    if (!isDated) drawLabels(fine.filter(({ hour }) => hour >= view.from), 25, ({ hour }) => when(hour));
    else if (fine[0].step < DAY) drawLabels(fine.filter(({ hour }) => hour >= view.from), 25, ({ hour }) => timeOf(hour));
    else if (fine[0].step === DAY) drawLabels(fine, 25, ({ hour }) => ofDay(hour));
  }

  // Late orders' marks are drawn last, so that none is hidden.
  function drawDueDates() {
    const chosen = chosenOrder.get();
    const orders = chosen === null ? plan.orders.toSorted((a, b) => a.tardy - b.tardy) : [plan.orders[chosen]];
    for (const order of orders) {
      const x = xOf(order.due);
      if (order.due === null || x < LABELS || x > width) continue;
      pen.fillStyle = order.tardy ? RED : FAINT;
      pen.beginPath();
      [[-5, 10], [5, 10], [0, 1]].forEach(([dx, up]) => pen.lineTo(x + dx, AXIS - up));
      pen.fill();
      if (chosen !== null) pen.fillRect(x - 0.5, AXIS, 1, height);
    }
  }

  function drawNow() {
    if (!(isDated || plan.now) || !boxOf(plan.now, plan.now)) return;
    pen.fillStyle = "#0b7a4b";
    pen.fillRect(xOf(plan.now) - 1, AXIS - 14, 2, height);
    pen.fillText("now", xOf(plan.now) + 4, AXIS - 8);
  }

  function draw() {
    const row = rowHeight();
    isQueued = false;
    byId("extent").style.height = `${AXIS + row * view.lanes.length + 2}px`;
    [width, height] = [scroller.clientWidth, scroller.clientHeight];
    canvas.style.height = `${height}px`;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: FONT, textBaseline: "middle", strokeStyle: INK });
    if (width <= LABELS) return;
    const first = Math.floor(scroller.scrollTop / row);
    const shown = view.lanes.slice(first, first + height / row + 1).map((lane, at) => [lane, AXIS + (first + at) * row - scroller.scrollTop]);
    for (const [lane, y] of shown) lane.closed.forEach((span) => fill(span, y, row, "#e4e7ec"));
    drawGrid();
    for (const [lane, y] of shown) drawLane(lane, y, row);
    [drawAxis, drawDueDates, drawNow].forEach((part) => part());
    Object.assign(canvas.dataset, { view: `${view.from},${view.span}`, lanes: view.lanes.length, left: LABELS });
  }

  function redraw() {
    if (!isQueued) requestAnimationFrame(draw);
    isQueued = true;
  }

  view.watch(redraw);
  scroller.addEventListener("scroll", redraw);
  new ResizeObserver(redraw).observe(scroller);
  return {
    redraw,
    hoursAPixel,
    hourAt: (x) => (x < LABELS ? null : view.from + (x - LABELS) * hoursAPixel()),
    isOnAxis: (y) => y < AXIS,
    laneAt: (y) => view.lanes[Math.floor((y - AXIS + scroller.scrollTop) / rowHeight())],
  };
})();
