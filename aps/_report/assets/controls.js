// This script handles the chart's buttons, keys, pointer and tooltips.
(() => {
  const [canvas, scroller, tooltip] = ["gantt", "scroller", "tooltip"].map(byId);
  const [MOST_DUE, MOST_LOTS] = [8, 15];

  // Return the tooltip for the orders that are due within `near` hours of an hour, or null if there are none.
  function dueAt(hour, near) {
    const due = plan.orders.filter((order) => order.due !== null && Math.abs(order.due - hour) <= near).sort((a, b) => b.tardy - a.tardy);
    const lines = due.slice(0, MOST_DUE).map((order) => `${order.name} is due by ${dueOf(order)}`);
    if (due.length > MOST_DUE) lines.push(`and ${due.length - MOST_DUE} more`);
    return due.length ? { order: plan.orders.indexOf(due[0]), lines } : null;
  }

  const fromTo = (start, end) => [`from ${when(start)}`, `to ${when(end)}`];

  function jobLines(job, lane, isPaused) {
    const [order, before] = [plan.orders[job.order], plan.moves[job.move]?.before];
    return [
      lotLine(job),
      job.service ? `for ${job.service.text}` : order.labels.filter(Boolean).join(", "),
      `${lane.name}${job.isSetup ? " sets up" : ""}${job.machine ? ` on ${job.machine}` : ""}${isPaused ? ", paused" : ""}`,
      job.who && job.who !== lane.name && `by ${job.who}`,
      ...fromTo(job.start, job.end),
      job.emptiedBy && `emptied by ${job.emptiedBy}`,
      job.startBy !== undefined && `${job.missesWait ? "had to" : "has to"} start by ${when(job.startBy)}`,
      job.longPause && `pauses for ${duration(job.longPause[0])}, beyond a maximum wait of ${duration(job.longPause[1])}`,
      before && `moved from ${placeText(before)}`,
      mostUrgentOf(job).due !== null && `due by ${urgencyOf(job)}`,
    ].filter(Boolean);
  }

  // Return a tooltip that lists several lots between its `head` and its `foot`. A click chooses the order that is most
  // days late, or else the first, and each further click the next one.
  function listOf(head, jobs, foot) {
    const remark = (job) => `${job.who ? `, by ${job.who}` : ""}${mostUrgentOf(job).tardy ? `, ${counted(mostUrgentOf(job).tardy, "day")} late` : ""}`;
    const urgent = jobs.toSorted((a, b) => mostUrgentOf(b).tardy - mostUrgentOf(a).tardy);
    const lines = urgent.slice(0, MOST_LOTS).map((job) => lotLine(job) + remark(job));
    if (jobs.length > MOST_LOTS) lines.push(`and ${jobs.length - MOST_LOTS} more`);
    const orders = [...new Set(urgent.map((job) => job.order))];
    return { order: orders[orders.indexOf(chosenOrder.get()) + 1] ?? null, lines: [...head, ...lines, ...foot] };
  }

  function tankAt({ name, count, levels, jobs }, hour) {
    const [start, end, units] = levels.find(([start, end]) => start <= hour && hour < end) ?? [];
    const head = [`${name}: ${upToTwoPlaces(units ?? 0)} of ${upToTwoPlaces(count)} in use`];
    return listOf(head, jobs.filter((job) => job.start <= hour && hour < job.end), units ? fromTo(start, end) : []);
  }

  // Return the order and the tooltip's lines for what lies under the pointer, or null if nothing does.
  function targetAt(event) {
    const [hour, near, lane] = [gantt.hourAt(event.offsetX), 3 * gantt.hoursPerPixel(), gantt.laneAt(event.offsetY)];
    if (hour === null) return null;
    if (gantt.isOnAxis(event.offsetY)) return dueAt(hour, 2 * near);
    if (!lane) return null;
    if (lane.tank) return tankAt(lane.tank, hour);
    const contains = (span, margin = 0) => span && span[0] - margin <= hour && hour <= span[1] + margin;
    const jobWithin = (margin) => lane.jobs.findLast((job) => contains([job.start, job.end], margin));
    const closed = lane.closed.find((span) => contains(span));
    const pause = closed ?? lane.jobs.find((job) => contains(job.changeoverSpan))?.changeoverSpan;
    const job = jobWithin(0) ?? (pause ? null : jobWithin(near));
    if (job?.batch) return listOf([lane.name, batchTitle(job.batch)], job.batch.jobs, fromTo(job.batch.start, job.batch.end));
    if (job) return { order: job.order, lines: jobLines(job, lane, !job.stretches.some((span) => contains(span, near))) };
    return pause ? { order: null, lines: [`${lane.name}: ${closed ? "closed" : "changeover"}`, ...fromTo(...pause)] } : null;
  }

  let drag = null;
  canvas.addEventListener("pointerdown", (event) => {
    drag = { x: event.clientX, from: view.from, hasMoved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (drag && (drag.hasMoved ||= Math.abs(event.clientX - drag.x) > 3)) {
      view.show(drag.from - (event.clientX - drag.x) * gantt.hoursPerPixel(), view.span);
    }
    const target = drag ? null : targetAt(event);
    tooltip.hidden = !target;
    if (!target) return;
    tooltip.textContent = target.lines.join("\n");
    tooltip.style.left = `${Math.min(event.clientX + 12, innerWidth - tooltip.offsetWidth - 20)}px`;
    tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 4)}px`;
  });
  canvas.addEventListener("pointerup", (event) => {
    if (drag && !drag.hasMoved) toggleOrder(targetAt(event)?.order ?? null);
    drag = null;
  });
  canvas.addEventListener("pointercancel", () => (drag = null));
  canvas.addEventListener("pointerleave", () => (tooltip.hidden = true));
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    view.zoom(Math.exp(Math.max(-0.5, Math.min(0.5, event.deltaY / 200))), gantt.hourAt(event.offsetX) ?? view.from);
  }, { passive: false });

  const pan = (share) => view.show(view.from + share * view.span, view.span);
  const keys = {
    ArrowLeft: () => pan(-0.1), ArrowRight: () => pan(0.1), "+": () => view.zoom(0.5), "=": () => view.zoom(0.5),
    "-": () => view.zoom(2), Home: view.showComing, Escape: () => chosenOrder.set(null),
  };
  scroller.addEventListener("keydown", (event) => event.ctrlKey || event.metaKey || event.altKey || keys[event.key]?.());

  function showChosenOrder() {
    const jobs = view.lanes.flatMap((lane) => lane.jobs.filter((job) => isFor(job, chosenOrder.get())));
    const { due, completion } = plan.orders[chosenOrder.get()];
    const start = jobs.reduce((least, job) => Math.min(least, job.start), Math.min(completion, Math.max(0, due ?? completion)));
    view.show(start - 0.05 * (completion - start), 1.1 * (completion - start) || DAY);
  }

  function showLegend() {
    const legend = [...palettes[byId("colour").value].legend, ...(plan.tanks.length ? [["in use", IN_USE], ["all in use", ALL_IN_USE]] : [])];
    byId("legend").replaceChildren(...legend.flatMap(([name, colour]) => [painted("swatch", colour), name.slice(0, 40)]));
    gantt.redraw();
  }

  const buttons = { "zoom-in": keys["+"], "zoom-out": keys["-"], "zoom-now": view.showComing, "zoom-order": showChosenOrder, "zoom-all": () => view.show(0, view.whole) };
  for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
  for (const input of document.querySelectorAll(".machine-filter")) {
    input.addEventListener("input", () => machineFilter.set(input.value));
    machineFilter.watch(() => input.value !== machineFilter.get() && (input.value = machineFilter.get()));
  }
  byId("people").addEventListener("input", () => personFilter.set(byId("people").value));
  byId("colour").addEventListener("change", showLegend);
  byId("outside").addEventListener("change", view.chooseLanes);
  byId("outside-label").hidden = !plan.leadTimes.length;
  byId("outside-label").append(plan.leadTimes.map(({ name }, at) => (at ? name.toLowerCase() : name)).join(" and "));
  if (plan.moves.length) byId("colour").value = "moved";
  else byId("colour").querySelector("[value=moved]").remove();
  machineFilter.watch(view.chooseLanes);
  chosenOrder.watch(() => {
    byId("zoom-order").disabled = chosenOrder.get() === null;
    view.chooseLanes();
  });
  [view.chooseLanes, view.showComing, showLegend].forEach((show) => show());
})();
