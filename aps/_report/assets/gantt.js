// The Gantt chart. One canvas draws only what is in view, so its size does not grow with the plan.
(() => {
  const [canvas, scroller, tooltip] = ["gantt", "scroller", "tooltip"].map(byId);
  const pen = canvas.getContext("2d");
  const AXIS = 48;
  const ROW = plan.lanes.length <= 12 ? 34 : plan.lanes.length <= 30 ? 20 : 14;
  const FONT = `${ROW < 20 ? 11 : 12}px system-ui, sans-serif`;
  const soonDue = plan.orders.map((order) => order.due).filter((due) => due !== null && due <= 1.25 * plan.makespan);
  const whole = soonDue.reduce((a, b) => Math.max(a, b), plan.makespan) * 1.02 || 1;
  const view = { from: 0, span: whole };
  pen.font = FONT;
  const LABELS = Math.min(200, 16 + plan.lanes.reduce((most, lane) => Math.max(most, pen.measureText(lane.name).width), 30));
  let width = 0;
  let height = 0;
  let isQueued = false;

  const xOf = (hour) => LABELS + ((hour - view.from) / view.span) * (width - LABELS);
  const hourAt = (x) => view.from + ((x - LABELS) / (width - LABELS)) * view.span;

  function redraw() {
    if (!isQueued) requestAnimationFrame(draw);
    isQueued = true;
  }

  function show(from, span) {
    view.span = Math.min(whole, Math.max(span, whole / 1e6));
    view.from = Math.max(0, Math.min(from, whole - view.span));
    redraw();
  }

  function zoom(factor, around = view.from + view.span / 2) {
    show(around - (around - view.from) * factor, view.span * factor);
  }

  function fill(span, y, tall, colour, gap = 0) {
    if (span[1] < view.from || span[0] > view.from + view.span) return null;
    const left = Math.max(LABELS, xOf(span[0]));
    const wide = Math.min(width, xOf(span[1])) - left;
    pen.fillStyle = colour;
    pen.fillRect(left, y, Math.max(gap ? 1 : 0, wide > 4 ? wide - gap : wide), tall);
    return { left, wide };
  }

  function fitted(text, room) {
    if (pen.measureText(text).width <= room) return text;
    let cut = text.slice(0, Math.floor(room / 4));
    while (cut && pen.measureText(`${cut}…`).width > room) cut = cut.slice(0, -1);
    return cut.length > 2 ? `${cut}…` : "";
  }

  function drawLane(lane, y) {
    const inset = ROW < 20 ? 1 : 3;
    const labels = [];
    for (const operation of lane.operations) {
      const index = operation[2];
      pen.globalAlpha = choice.order === null || choice.order === index ? 1 : 0.18;
      const box = fill(operation, y + inset, ROW - 2 * inset, colours[index], 1);
      if (!box) continue;
      if (plan.orders[index].tardy) fill(operation, y + ROW - inset - 2, 2, "#c62828", 1);
      if (choice.order === index) pen.strokeRect(box.left, y + inset, Math.max(1, box.wide - 1), ROW - 2 * inset);
      if (box.wide > 36) labels.push([operation, box, pen.globalAlpha]);
    }
    pen.globalAlpha = choice.order === null ? 1 : 0.3;
    for (const span of lane.changeovers) fill(span, y + ROW / 2 - 2, 4, "#30343b");
    pen.globalAlpha = 0.78;
    for (const span of lane.closed) fill(span, y, ROW, "#d5d9e0");
    pen.fillStyle = "#1d2430";
    for (const [operation, box, alpha] of labels) {
      pen.globalAlpha = Math.max(alpha, 0.4);
      const text = `${plan.orders[operation[2]].name} ${plan.lots[operation[3]]}`;
      pen.fillText(fitted(text, box.wide - 7), box.left + 3, y + ROW / 2);
    }
    pen.globalAlpha = 1;
    pen.fillText(fitted(lane.name, LABELS - 8), 2, y + ROW / 2);
  }

  function ticks() {
    const least = (view.span / (width - LABELS)) * (plan.origin === null ? 70 : 125);
    const inDay = [1 / 60, 1 / 12, 0.25, 0.5, 1, 2, 4, 12].filter((step) => Number.isInteger(plan.day / step));
    let step = inDay.find((candidate) => candidate >= least);
    for (let power = 1; step === undefined; power *= 10) {
      step = [1, 2, 5].map((days) => days * power * plan.day).find((candidate) => candidate >= least);
    }
    const offset = plan.origin === null ? 0 : (plan.origin / 3600000) % 24;
    const found = [];
    for (let n = Math.ceil((view.from + offset) / step); n * step - offset <= view.from + view.span; n++) {
      found.push(n * step - offset);
    }
    return found;
  }

  function drawAxis(hours) {
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, width, AXIS);
    pen.fillStyle = "#566173";
    for (const hour of hours) {
      const day = hour / plan.day;
      pen.fillText(`${upToTwoPlaces(hour)} h`, xOf(hour) + 2, 24);
      pen.fillText(dateOf(hour) || (Number.isInteger(day) ? `day ${day}` : ""), xOf(hour) + 2, 9);
    }
    plan.orders.forEach((order, index) => {
      const x = xOf(order.due);
      if (order.due === null || x < LABELS || x > width || (choice.order ?? index) !== index) return;
      pen.fillStyle = order.tardy ? "#c62828" : colours[index];
      pen.beginPath();
      [[-5, 11], [5, 11], [0, 2]].forEach(([dx, up]) => pen.lineTo(x + dx, AXIS - up));
      pen.fill();
      if (choice.order === index || plan.orders.length <= 12) pen.fillRect(x - 0.5, AXIS, 1, height);
    });
  }

  function draw() {
    isQueued = false;
    [width, height] = [scroller.clientWidth, scroller.clientHeight];
    canvas.style.height = `${height}px`;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: FONT, textBaseline: "middle", strokeStyle: "#1d2430", fillStyle: "#e7eaf0" });
    if (width <= LABELS) return;
    const hours = ticks();
    for (const hour of hours) pen.fillRect(xOf(hour), AXIS, 1, height);
    for (let row = Math.floor(scroller.scrollTop / ROW); row < plan.lanes.length; row++) {
      const y = AXIS + row * ROW - scroller.scrollTop;
      if (y > height) break;
      drawLane(plan.lanes[row], y);
    }
    drawAxis(hours);
    canvas.dataset.view = `${view.from},${view.span}`;
  }

  // What lies under the pointer: its order, if it has one, and the tooltip's lines.
  function under(event) {
    const hour = hourAt(event.offsetX);
    const near = (3 * view.span) / (width - LABELS);
    if (event.offsetX < LABELS) return null;
    if (event.offsetY < AXIS) {
      const due = plan.orders.filter((order) => order.due !== null && Math.abs(order.due - hour) <= 2 * near);
      const lines = due.slice(0, 8).map((order) => `${order.name} is due at ${when(order.due)}`);
      return due.length ? { order: plan.orders.indexOf(due[0]), lines: due.length > 8 ? [...lines, `and ${due.length - 8} more`] : lines } : null;
    }
    const lane = plan.lanes[Math.floor((event.offsetY - AXIS + scroller.scrollTop) / ROW)];
    if (!lane) return null;
    const within = (spans, margin) => spans.findLast((span) => span[0] - margin <= hour && hour <= span[1] + margin);
    const times = (span) => [`from ${when(span[0])}`, `to ${when(span[1])}`];
    const pause = within(lane.changeovers, 0) || within(lane.closed, 0);
    const operation = within(lane.operations, 0) || (!pause && within(lane.operations, near));
    if (operation) {
      const order = plan.orders[operation[2]];
      const late = order.tardy ? [`the order is ${order.tardy} d late`] : [];
      return { order: operation[2], lines: [`${order.name}: ${plan.lots[operation[3]]}`, lane.name, ...times(operation), ...late] };
    }
    return pause ? { order: null, lines: [`${lane.name}: ${lane.closed.includes(pause) ? "closed" : "changeover"}`, ...times(pause)] } : null;
  }

  let drag = null;
  canvas.addEventListener("pointerdown", (event) => {
    drag = { x: event.clientX, from: view.from, hasMoved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (drag && (drag.hasMoved ||= Math.abs(event.clientX - drag.x) > 3)) {
      show(drag.from - ((event.clientX - drag.x) / (width - LABELS)) * view.span, view.span);
    }
    const found = drag ? null : under(event);
    tooltip.hidden = !found;
    if (!found) return;
    tooltip.textContent = found.lines.join("\n");
    tooltip.style.left = `${Math.min(event.clientX + 12, innerWidth - tooltip.offsetWidth - 20)}px`;
    tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 4)}px`;
  });
  canvas.addEventListener("pointerup", (event) => {
    if (drag && !drag.hasMoved) choice.set(under(event)?.order ?? null);
    drag = null;
  });
  canvas.addEventListener("pointercancel", () => (drag = null));
  canvas.addEventListener("pointerleave", () => (tooltip.hidden = true));
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(Math.max(-0.5, Math.min(0.5, event.deltaY / 200))), hourAt(event.offsetX));
  }, { passive: false });
  scroller.addEventListener("keydown", (event) => {
    const pan = (share) => show(view.from + share * view.span, view.span);
    ({ ArrowLeft: () => pan(-0.1), ArrowRight: () => pan(0.1), "+": () => zoom(0.5), "-": () => zoom(2), Escape: () => choice.set(null) })[event.key]?.();
  });
  scroller.addEventListener("scroll", redraw);
  byId("zoom-in").addEventListener("click", () => zoom(0.5));
  byId("zoom-out").addEventListener("click", () => zoom(2));
  byId("zoom-all").addEventListener("click", () => show(0, whole));
  byId("zoom-order").addEventListener("click", () => {
    const starts = plan.lanes.flatMap((lane) => lane.operations.filter((o) => o[2] === choice.order).map((o) => o[0]));
    const end = plan.orders[choice.order].completion;
    const start = starts.reduce((a, b) => Math.min(a, b), end);
    show(start - 0.05 * (end - start), 1.1 * (end - start) || plan.day);
  });
  choice.listeners.push(() => {
    byId("zoom-order").disabled = choice.order === null;
    redraw();
  });
  byId("extent").style.height = `${AXIS + ROW * plan.lanes.length + 2}px`;
  new ResizeObserver(redraw).observe(scroller);
  draw();
})();
