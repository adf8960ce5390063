"use strict";

const plan = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const upToTwoPlaces = new Intl.NumberFormat("en", { maximumFractionDigits: 2 }).format;
const money = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 }).format;
const colours = plan.orders.map((_, index) => `hsl(${(210 + index * 137.508) % 360} 55% ${62 + (index % 3) * 5}%)`);

// Text goes in as text nodes only, so no name can become markup.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

// The plant's wall clock is kept as if it were UTC, so that the reader's zone plays no part.
function dateOf(hour) {
  const date = new Date(plan.origin + Math.round(hour * 60) * 60000);
  return plan.origin === null || isNaN(date) ? "" : date.toISOString().slice(0, 16).replace("T", " ");
}

function when(hour) {
  return dateOf(hour) ? `${dateOf(hour)} (${upToTwoPlaces(hour)} h)` : `${upToTwoPlaces(hour)} h`;
}

const choice = {
  order: null,
  listeners: [],
  set(order) {
    this.order = order === this.order ? null : order;
    this.listeners.forEach((listener) => listener());
  },
};
