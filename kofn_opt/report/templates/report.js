"use strict";
// The page is complete without this script. It only picks which of the computed plans shows.
(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const byId = (id) => document.getElementById(id);

  let folded = [];
  addEventListener("beforeprint", () => {
    folded = all("details:not([open])");
    for (const fold of folded) fold.open = true;
  });
  addEventListener("afterprint", () => {
    for (const fold of folded) fold.open = false;
  });

  const spots = all(".spot");
  if (!spots.length) return;
  const plans = all(".choice").map((panel, index) => ({
    panel,
    spot: spots[index],
    cost: Number(panel.dataset.cost),
    level: Number(panel.dataset.level),
    reaches: Number(panel.dataset.reaches),
  })); // cheapest first

  const control = (name, pick) => ({
    field: byId(name),
    slider: byId(`${name}-slider`),
    stops: JSON.parse(byId(`${name}-slider`).dataset.stops),
    none: byId(`${name}-none`),
    pick,
  });
  const controls = [
    control("target", (percent) => plans.find((plan) => 100 * plan.reaches >= percent - 1e-11)),
    control("budget", (amount) =>
      plans
        .filter((plan) => plan.cost <= amount)
        .reduce((best, plan) => (best && best.level >= plan.level ? best : plan), undefined),
    ),
  ];

  function slide(control, stop) {
    control.slider.value = stop;
    control.slider.setAttribute("aria-valuetext", control.stops[stop]);
  }

  // `source` is the control that asked. The others move to the stop that gives the plan, if they have one.
  function show(chosen, source) {
    for (const plan of plans) {
      plan.panel.hidden = plan !== chosen;
      plan.spot.setAttribute("aria-pressed", plan === chosen);
      if (chosen) plan.spot.tabIndex = plan === chosen ? 0 : -1;
    }
    for (const control of controls) {
      control.none.hidden = Boolean(chosen) || control !== source;
      const stop = chosen ? control.stops.findIndex((value) => control.pick(value) === chosen) : -1;
      if (stop >= 0) slide(control, stop);
      if (control !== source) control.field.value = stop >= 0 ? control.stops[stop] : "";
    }
    byId("announced").textContent = chosen ? chosen.spot.title : source.none.textContent;
  }

  for (const control of controls) {
    control.slider.addEventListener("input", () => {
      const value = control.stops[control.slider.value];
      control.field.value = value;
      show(control.pick(value), control);
    });
    control.field.addEventListener("input", () => {
      const value = control.field.valueAsNumber;
      if (Number.isFinite(value)) show(control.pick(value), control);
    });
  }

  // Plans can lie closer together than a finger is wide, so the nearest one counts, not the topmost.
  function point(event) {
    const distances = spots.map((spot) => {
      const box = spot.getBoundingClientRect();
      return Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
    });
    const least = Math.min(...distances);
    const nearest = plans[distances.indexOf(least)];
    if (least <= 18 && nearest.panel.hidden) show(nearest);
  }
  byId("front").addEventListener("pointermove", point);
  byId("front").addEventListener("pointerdown", point);

  plans.forEach((plan, index) => {
    // A click with no count comes from the keyboard or a screen reader.
    plan.spot.addEventListener("click", (event) => event.detail || show(plan));
    plan.spot.addEventListener("keydown", (event) => {
      const [before, after, last] = [index - 1, index + 1, plans.length - 1];
      const keys = { ArrowLeft: before, ArrowDown: before, ArrowRight: after, ArrowUp: after, Home: 0, End: last };
      if (!(event.key in keys)) return;
      event.preventDefault();
      const next = plans[keys[event.key]] ?? plan;
      show(next);
      next.spot.focus();
    });
  });

  const first = plans.find((plan) => !plan.panel.hidden);
  byId("reset").addEventListener("click", () => show(first));
  show(first);
  for (const element of all(".live")) element.hidden = false;
})();
