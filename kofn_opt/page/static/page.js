// The page is plain forms. This adds dropping files, live progress, and keeping track of what was typed.
"use strict";

const byId = (id) => document.getElementById(id);
const POLL_MILLISECONDS = 400;

// A refused form is answered at its own address, where a reload would send it again.
if (location.pathname !== document.body.dataset.home) history.replaceState(null, "", document.body.dataset.home);

function takeFiles() {
  const form = byId("upload");
  const input = byId("files");
  const send = () => {
    const size = [...input.files].reduce((sum, file) => sum + file.size, 0);
    if (size > Number(form.dataset.most)) {
      byId("upload-problem").textContent = form.dataset.tooLarge;
      form.scrollIntoView({ block: "nearest" });
      input.value = "";
    } else if (input.files.length) {
      form.submit();
    }
  };
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  input.addEventListener("change", send);
  document.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", !input.matches(":disabled"));
  });
  document.addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) document.body.classList.remove("dragging");
  });
  document.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.remove("dragging");
    if (input.matches(":disabled")) return;
    input.files = event.dataTransfer.files;
    send();
  });
}

async function followProgress(panel) {
  let state;
  try {
    state = await (await fetch(panel.dataset.source)).json();
  } catch {
    byId("progress-title").textContent = "kofn-opt is no longer running";
    byId("progress-text").textContent = "Start it again, and open the new address that it prints.";
    panel.querySelector("progress").remove();
    byId("stop").remove();
    return;
  }
  if (!state.title) {
    history.scrollRestoration = "manual"; // so that the answer's heading, which takes the focus, is in view
    location.replace(location.href);
    return;
  }
  for (const part of ["title", "text", "clock"]) {
    const element = byId(`progress-${part}`);
    if (element.textContent !== state[part]) element.textContent = state[part];
  }
  const bar = panel.querySelector("progress");
  if (state.share === null) bar.removeAttribute("value");
  else bar.value = state.share;
  setTimeout(followProgress, POLL_MILLISECONDS, panel);
}

// What has been typed but not applied would be missing from a saved case, and would not match the plan shown.
function markUnapplied(form) {
  form.addEventListener("input", (event) => {
    const input = event.target;
    if (input.tagName === "INPUT") input.classList.toggle("edited", input.value !== input.dataset.applied);
    document.body.classList.toggle("unapplied", form.querySelector(".edited") !== null);
  });
  for (const input of form.querySelectorAll("input[data-applied]")) {
    if (input.value === input.dataset.applied) continue;
    input.dispatchEvent(new Event("input", { bubbles: true }));
    for (let fold = input.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  }
}

function downloadReportOnceWritten() {
  byId("write-report")?.addEventListener("click", () => sessionStorage.setItem("report", "wanted"));
  if (byId("progress") || !sessionStorage.getItem("report")) return;
  sessionStorage.removeItem("report");
  byId("report")?.click();
}

takeFiles();
downloadReportOnceWritten();
if (byId("settings")) markUnapplied(byId("settings"));
if (byId("progress")) followProgress(byId("progress"));
