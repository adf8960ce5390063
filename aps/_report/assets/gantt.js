// This script draws the Gantt chart. The canvas has only what is in view, so it does not grow with the plan.
const gantt = (() => {
  const [canvas, scroller] = ["gantt", "scroller"].map(byId);
  const pen = canvas.getContext("2d");
  const [AXIS_HEIGHT, FONT, INK, FAINT, RED] = [48, "11px system-ui, sans-serif", "#1d2430", "#566173", "#b3261e"];
  pen.font = FONT;
  const names = [...plan.lanes, ...(plan.outside.jobs.length ? [plan.outside] : []), ...plan.leadTimes, ...plan.people].map((lane) => lane.name);
  names.push(...plan.tanks.map((tank) => `${tank.name} in use`));
  const LABEL_WIDTH = Math.min(200, 16 + names.reduce((most, name) => Math.max(most, pen.measureText(name).width), 30));
  const [machines, baselineSpans] = [new Map(plan.lanes.map((lane) => [lane.name, lane])), new Map(plan.lanes.map((lane) => [lane, []]))];
  for (const { before } of plan.moves) baselineSpans.get(machines.get(before.machine))?.push([before.start, before.end]);
  let [width, height, isDrawPending] = [0, 0, false];

  const rowHeight = () => (view.named <= 8 ? 34 : view.named <= 16 ? 26 : 19);
  const hoursPerPixel = () => view.span / (width - LABEL_WIDTH);
  const xOf = (hour) => LABEL_WIDTH + (hour - view.from) / hoursPerPixel();

  // Return the left edge and the width in pixels of a span's visible part, or null if it is out of view.
  function boxOf(start, end) {
    if (end < view.from || start > view.from + view.span) return null;
    const left = Math.max(LABEL_WIDTH, xOf(start));
    return { left, wide: Math.min(width, xOf(end)) - left };
  }

  // Draw a span as a bar and return its box. `gap` pixels are left free after a wide bar, and are the least width.
  function fill([start, end], y, tall, colour, gap = 0) {
    const box = boxOf(start, end);
    pen.fillStyle = colour;
    if (box) pen.fillRect(box.left, y, Math.max(gap, box.wide > 4 ? box.wide - gap : box.wide), tall);
    return box;
  }

  // Return the text, shortened to fit `room` pixels, or nothing if too little of it would be left.
  function fitted(text, room) {
    if (pen.measureText(text).width <= room) return text;
    let cut = text.slice(0, Math.floor(room / 4));
    while (cut && pen.measureText(`${cut}…`).width > room) cut = cut.slice(0, -1);
    return cut.length > 2 ? `${cut}…` : "";
  }

  const widestOf = (boxes) => boxes.reduce((most, box) => (box.wide > most.wide ? box : most), { wide: 0 });

  // Draw each stretch of a job's work as a bar, and each pause as a hairline between the bars.
  // The chosen order's bars are outlined, with dots if they carry another order's name.
  // A red line leads up to a job from the hour at which a maximum wait ran out.
  function drawJob(job, y, row, colour) {
    const [inset, chosen] = [row < 20 ? 2 : 4, chosenOrder.get()];
    pen.globalAlpha = chosen === null || isFor(job, chosen) ? 1 : 0.22;
    if (job.stretches.length > 1) fill([job.start, job.end], y + Math.floor(row / 2), 1, colour);
    const boxes = job.stretches.map((span) => fill(span, y + inset, row - 2 * inset, colour, 1)).filter(Boolean);
    if (isFor(job, chosen)) {
      pen.setLineDash(chosen === job.order ? [] : [1, 2]);
      boxes.forEach((box) => pen.strokeRect(box.left, y + inset, Math.max(1, box.wide - 1), row - 2 * inset));
      pen.setLineDash([]);
    }
    if (job.missesWait) fill([job.startBy, job.start], y + row - inset, 2, RED);
    const [widest, name] = [widestOf(boxes), plan.orders[job.order].name];
    if (widest.wide < 20) return;
    const [room, needed] = [widest.wide - 5, pen.measureText(name).width];
    pen.fillStyle = INK;
    if (needed <= room || room > 60) pen.fillText(needed + 30 < room || needed > room ? fitted(`${name} ${job.lot}`, room) : name, widest.left + 2, y + row / 2);
  }

  // Draw a load as one outlined block, which its lots fill from the bottom up. Its label lists their orders.
  function drawBatch(batch, y, row, colourOf) {
    const [inset, chosen] = [row < 20 ? 2 : 4, chosenOrder.get()];
    const [top, tall, isDimmed] = [y + inset, row - 2 * inset, (job) => chosen !== null && !isFor(job, chosen)];
    pen.globalAlpha = 1;
    const boxes = batch.stretches.map((span) => fill(span, top, tall, "#fff", 1)).filter(Boolean);
    let level = top + tall;
    for (const job of batch.jobs) {
      const height = (Math.max(3, tall * Math.min(1, batch.fill)) * job.volume) / (batch.volume || 1);
      const [upper, lower] = [Math.round(level - height), Math.round(level)];
      pen.globalAlpha = isDimmed(job) ? 0.22 : 1;
      for (const span of job.stretches) fill(span, upper, lower - upper, colourOf(job), 1);
      if (job.missesWait) fill([job.startBy, job.start], top + tall, 2, RED);
      level -= height;
    }
    pen.globalAlpha = batch.jobs.every(isDimmed) ? 0.22 : 1;
    batch.stretches.slice(1).forEach(([start], at) => fill([batch.stretches[at][1], start], y + Math.floor(row / 2), 1, FAINT));
    pen.strokeStyle = chosen === null ? FAINT : INK;
    for (const box of boxes) if (box.wide > 3) pen.strokeRect(box.left + 0.5, top + 0.5, box.wide - 2, tall - 1);
    pen.strokeStyle = pen.fillStyle = INK;
    const [widest, orders] = [widestOf(boxes), [...new Set(batch.jobs.map((job) => plan.orders[job.order].name))]];
    const shortened = Array.from({ length: Math.min(orders.length - 1, 9) }, (_, at) => `${orders.slice(0, at + 1).join(", ")} +${orders.length - at - 1}`);
    const labels = [`${orders.join(", ")} (${percent(batch.fill)})`, orders.join(", "), ...shortened.reverse(), counted(batch.jobs.length, "lot")];
    const label = widest.wide >= 20 && labels.find((text) => pen.measureText(text).width <= widest.wide - 7);
    if (label) pen.fillText(label, widest.left + 3, y + row / 2);
  }

  // Draw the units of a tank that are in use as a height within the lane, and write their number where it fits.
  function drawLevels({ levels, count }, y, row) {
    for (const [start, end, units] of levels) {
      const tall = Math.max(1, (row - 3) * Math.min(1, units / count));
      const box = fill([start, end], y + row - 1 - tall, tall, units >= count ? ALL_IN_USE : IN_USE);
      if (!box || box.wide < 10) continue;
      const text = [`${upToTwoPlaces(units)} of ${upToTwoPlaces(count)}`, upToTwoPlaces(units)].find((text) => pen.measureText(text).width + 4 <= box.wide);
      pen.fillStyle = INK;
      if (text) pen.fillText(text, box.left + 2, y + row / 2);
    }
  }

  // Draw a changeover as a thin bar, leaving out the hours in which the machine is closed.
  function drawChangeover(lane, [start, end], y, row) {
    for (const [closes, opens] of boxOf(start, end) ? lane.closed : []) {
      if (opens <= start || closes >= end) continue;
      if (closes > start) fill([start, closes], y + row / 2 - 2, 5, "#30343b");
      start = opens;
    }
    if (start < end) fill([start, end], y + row / 2 - 2, 5, "#30343b");
  }

  function drawLane(lane, y, row) {
    const palette = byId("colour").value;
    pen.globalAlpha = chosenOrder.get() === null ? 1 : 0.3;
    for (const job of lane.jobs) if (job.changeoverSpan) drawChangeover(lane, job.changeoverSpan, y, row);
    for (const job of lane.jobs) {
      const { batch } = job;
      if (!batch && boxOf(job.missesWait ? job.startBy : job.start, job.end)) drawJob(job, y, row, palettes[palette].of(job));
      if (job === batch?.jobs[0] && boxOf(batch.start, batch.end)) drawBatch(batch, y, row, palettes[palette].of);
    }
    pen.globalAlpha = 1;
    if (lane.tank) drawLevels(lane.tank, y, row);
    pen.fillStyle = FAINT;
    if (view.firstOfKind.includes(lane)) pen.fillRect(0, y, width, 1);
    pen.setLineDash([3, 2]);
    for (const box of palette === "moved" ? (baselineSpans.get(lane) ?? []).map((span) => boxOf(...span)) : []) {
      if (box) pen.strokeRect(box.left, y + 1.5, box.wide, row - 3);
    }
    pen.setLineDash([]);
    pen.fillStyle = INK;
    pen.fillText(fitted(lane.name, LABEL_WIDTH - 8), 2, y + row / 2);
  }

  function drawGrid() {
    for (const tick of view.ticks(Math.max(9 * hoursPerPixel(), DAY))) {
      pen.fillStyle = tick.isWeek ? "#8d97a8" : "#d3d8e0";
      if (tick.hour >= view.from) pen.fillRect(xOf(tick.hour), AXIS_HEIGHT, 1, height);
    }
  }

  // Draw one row of axis labels. A label that would begin left of the chart stays at the edge while it has room.
  function drawLabels(ticks, y, textOf) {
    for (const tick of ticks) {
      const [x, text] = [Math.max(LABEL_WIDTH, xOf(tick.hour)), textOf(tick)];
      const room = Math.min(width, xOf(tick.hour + tick.step)) - x;
      if (tick.hour >= view.from) pen.fillRect(x, y - 6, 1, 13);
      if (pen.measureText(text).width + 4 <= room) pen.fillText(text, x + 4, y);
    }
  }

  function drawAxis() {
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, width, AXIS_HEIGHT);
    const coarse = view.ticks(Math.max(DAY, (isDated ? 100 : 60) * hoursPerPixel()));
    const fine = view.ticks((isDated ? (coarse[0].step > DAY ? 18 : 40) : 55) * hoursPerPixel());
    pen.fillStyle = INK;
    drawLabels(coarse, 9, ({ hour }) => dayName(hour));
    pen.fillStyle = FAINT;
    const isRoomy = fine[0].step > 48 * hoursPerPixel();
    const ofDay = (hour) => `${isRoomy ? `${weekdayOf(hour)} ` : ""}${momentOf(hour).getUTCDate()}`;
    if (!isDated) drawLabels(fine.filter(({ hour }) => hour >= view.from), 25, ({ hour }) => when(hour));
    else if (fine[0].step < DAY) drawLabels(fine.filter(({ hour }) => hour >= view.from), 25, ({ hour }) => timeOf(hour));
    else if (fine[0].step === DAY) drawLabels(fine, 25, ({ hour }) => ofDay(hour));
  }

  // Draw a triangle at each due date. Those of late orders are drawn last, so that none of them is hidden.
  function drawDueDates() {
    const chosen = chosenOrder.get();
    const orders = chosen === null ? plan.orders.toSorted((a, b) => a.tardy - b.tardy) : [plan.orders[chosen]];
    for (const order of orders) {
      const x = xOf(order.due);
      if (order.due === null || x < LABEL_WIDTH || x > width) continue;
      pen.fillStyle = order.tardy ? RED : FAINT;
      pen.beginPath();
      [[-5, 10], [5, 10], [0, 1]].forEach(([dx, up]) => pen.lineTo(x + dx, AXIS_HEIGHT - up));
      pen.fill();
      if (chosen !== null) pen.fillRect(x - 0.5, AXIS_HEIGHT, 1, height);
    }
  }

  function drawNow() {
    if (!(isDated || plan.now) || !boxOf(plan.now, plan.now)) return;
    pen.fillStyle = "#0b7a4b";
    pen.fillRect(xOf(plan.now) - 1, AXIS_HEIGHT - 14, 2, height);
    pen.fillText("now", xOf(plan.now) + 4, AXIS_HEIGHT - 8);
  }

  function draw() {
    const row = rowHeight();
    isDrawPending = false;
    byId("extent").style.height = `${AXIS_HEIGHT + row * view.lanes.length + 2}px`;
    [width, height] = [scroller.clientWidth, scroller.clientHeight];
    canvas.style.height = `${height}px`;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: FONT, textBaseline: "middle", strokeStyle: INK });
    if (width <= LABEL_WIDTH) return;
    const first = Math.floor(scroller.scrollTop / row);
    const shown = view.lanes.slice(first, first + height / row + 1).map((lane, at) => [lane, AXIS_HEIGHT + (first + at) * row - scroller.scrollTop]);
    for (const [lane, y] of shown) lane.closed.forEach((span) => fill(span, y, row, "#e4e7ec"));
    drawGrid();
    for (const [lane, y] of shown) drawLane(lane, y, row);
    [drawAxis, drawDueDates, drawNow].forEach((part) => part());
    Object.assign(canvas.dataset, { view: `${view.from},${view.span}`, lanes: view.lanes.length, left: LABEL_WIDTH });
  }

  // Ask for one drawing in the next frame, however often this is called before then.
  function redraw() {
    if (!isDrawPending) requestAnimationFrame(draw);
    isDrawPending = true;
  }

  view.watch(redraw);
  scroller.addEventListener("scroll", redraw);
  new ResizeObserver(redraw).observe(scroller);
  return {
    redraw,
    hoursPerPixel,
    hourAt: (x) => (x < LABEL_WIDTH ? null : view.from + (x - LABEL_WIDTH) * hoursPerPixel()),
    isOnAxis: (y) => y < AXIS_HEIGHT,
    laneAt: (y) => view.lanes[Math.floor((y - AXIS_HEIGHT + scroller.scrollTop) / rowHeight())],
  };
})();
