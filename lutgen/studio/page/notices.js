// Messages over the picture. A problem stays until it is closed, or until the next thing works.

import { button, byId, sentence } from "./fields.js";

const SHOWN_FOR = 9000,
  MOST = 3;

export function notify(text, { problem = false, actions = {} } = {}) {
  const holder = byId("notices"),
    close = () => notice.remove();
  const buttons = Object.entries(actions).map(([label, act]) =>
    button(label, () => {
      close();
      act();
    }),
  );
  const notice = element(
    "div",
    { className: `notice ${problem ? "problem" : ""}`, role: problem ? "alert" : null },
    element("span", {}, sentence(text)),
    ...buttons,
    button("✕", close, { className: "quiet", ariaLabel: "Close" }),
  );
  holder.replaceChildren(...[...holder.children, notice].slice(-MOST));
  if (!problem && !buttons.length) setTimeout(close, SHOWN_FOR);
}

export const complain = error => notify(error.message, { problem: true });
export const clearNotices = () => byId("notices").replaceChildren();
