// Rows that are added, moved and removed, and references that are picked by search.
"use strict";

(() => {
  let made = 0;
  let latestSearch = 0;

  function refresh(input) {
    if ("refreshes" in input.dataset) input.form.requestSubmit(input.form.querySelector("#refresh"));
  }

  function changeRows(button) {
    const row = button.closest("li");
    const command = button.dataset.row;
    if (command === "add") {
      const template = button.parentElement.querySelector(":scope > template");
      const list = button.parentElement.querySelector(":scope > ol");
      const token = `n${Date.now()}${made++}`;
      list.insertAdjacentHTML("beforeend", template.innerHTML.replaceAll(template.dataset.placeholder, token));
      list.lastElementChild.querySelector("input:not([type=hidden]), textarea, select").focus();
    } else if (command === "remove") {
      row.closest(".tl-rows").querySelector(":scope > button").focus();
      row.remove();
    } else {
      if (command === "up") row.previousElementSibling?.before(row);
      else row.nextElementSibling?.after(row);
      button.focus();
    }
  }

  function findRows(input) {
    const wanted = input.value.toLowerCase();
    for (const row of input.closest(".tl-rows").querySelector(":scope > ol").children) {
      const title = row.querySelector("summary")?.textContent ?? row.querySelector("input:not([type=hidden])").value;
      row.hidden = !title.toLowerCase().includes(wanted);
    }
  }

  function showOptions(input, matches) {
    const list = input.nextElementSibling;
    list.replaceChildren(...matches.map((match, number) => {
      const option = document.createElement("li");
      Object.assign(option, {id: `${list.id}:${number}`, role: "option"});
      Object.assign(option.dataset, match);
      option.textContent = match.name ? `${match.name} (${match.id})` : match.id;
      return option;
    }));
    list.hidden = !matches.length;
    input.ariaExpanded = String(!list.hidden);
    input.removeAttribute("aria-activedescendant");
  }

  async function search(input) {
    const own = ++latestSearch;
    const query = new URLSearchParams({kind: input.dataset.picks, q: input.value});
    const response = await fetch(`${input.form.dataset.suggestions}?${query}`);
    const matches = response.ok ? await response.json() : [];
    if (own === latestSearch && document.activeElement === input) showOptions(input, matches);
  }

  function pick(input, option) {
    latestSearch++;
    input.value = option.dataset.id;
    const name = input.name.endsWith(".id") && input.form.elements[input.name.replace(/id$/, "name")];
    if (name) name.value = option.dataset.name;
    showOptions(input, []);
    refresh(input);
  }

  function steer(input, event) {
    const options = [...input.nextElementSibling.children];
    const at = options.findIndex((option) => option.ariaSelected === "true");
    const step = {ArrowDown: 1, ArrowUp: -1}[event.key];
    if (step && options.length) {
      const next = options.at((Math.max(at, step < 0 ? 0 : -1) + step) % options.length);
      options.forEach((option) => { option.ariaSelected = String(option === next); });
      input.setAttribute("aria-activedescendant", next.id);
    } else if (event.key === "Enter" && options.length) pick(input, options[Math.max(at, 0)]);
    else if (event.key === "Escape") showOptions(input, []);
    else return;
    event.preventDefault();
  }

  const on = (type, selector, handle) => document.addEventListener(type, (event) => {
    const found = event.target.closest?.(selector);
    if (found) handle(found, event);
  });

  on("click", "[data-row]", changeRows);
  on("input", "[data-finds]", findRows);
  on("keydown", "[data-finds]", (_, event) => event.key === "Enter" && event.preventDefault());
  on("change", "[data-refreshes]", refresh);
  on("input", "[data-picks]", search);
  on("focusin", "[data-picks]", (input) => input.value || search(input));
  on("focusout", "[data-picks]", (input) => showOptions(input, []));
  on("keydown", "[data-picks]", steer);
  on("mousedown", ".tl-options li", (option, event) => {
    event.preventDefault();
    pick(option.parentElement.previousElementSibling, option);
  });
  document.querySelector("[aria-invalid=true]")?.focus();
})();
