// The service's messages name fields as the API does. Here they are named as the form does.

import { button } from "../dom.js";

// Quoted text is matched first so that it is left alone: it is the user's own.
const MENTION = /((?<!\w)'.*?'(?!\w)|“.*?”|the option \w+(?: or \w+)?|\b[a-z]+(?:[_.][a-z]+)+\b)/;

/** The message in pieces, each being text or the place of a field that it names. */
function pieces(detail, { places }) {
  const placed = (name) => places.get(`/${name.replaceAll(".", "/")}`);
  return detail.split(MENTION).flatMap((piece, index) => {
    if (index % 2 === 0) return [piece];
    const [first, second] = piece.replace(/^the option /, "").split(" or ");
    if (!placed(first)) return [piece];
    return second ? [placed(first), " or ", placed(second) ?? second] : [placed(first)];
  });
}

export const fieldLink = (place) => button(place.name(), place.focus, { class: "link" });

export const withLinks = (detail, reading) => pieces(detail, reading).map((p) => (p.focus ? fieldLink(p) : p));

export const withLabels = (detail, reading) =>
  pieces(detail, reading)
    .map((piece) => (piece.focus ? `“${piece.name()}”` : piece))
    .join("");

export const mentioned = (detail, reading) => pieces(detail, reading).filter((piece) => piece.focus);
