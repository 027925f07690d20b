// @ts-check
// Undoing what chat and mail programs do to a link, as problems/link_repair.py does.

const FOREIGN = /^(__|utm_|mc_|_hs|igsh|logs|embed|ref|view|\w*clk?id$|si$)/;
const INVISIBLE = /[\u200b-\u200f\u2060\ufeff\u00ad]/g;
const WRAP = /(%0D%0A|\r\n|(%0A|\n)(?=>|%3E))([ \t>]|%20|%09|%3E)*/gi;
const STRAY = `[\\s,.;:!?/*_'"’”»>\\])…。、，！？）」]`;
const TRAILING = new RegExp(`(?<!${STRAY})${STRAY}+$`);
const SEPARATOR = /\\?&(?:#38;|#x26;)*|\?(?=\w+=)/g;
const STILL_ENCODED = /%(0A|20|28|2B|2C|2F|3A|3B|3D|7C)|^(?=\S*$).*,\+/;
const PROSE = /^(?!data:)[^|=]*[A-Za-z] [A-Za-z]/;
const NESTED = ["pinned", "sweep"];

/** @type {(text: string) => string} which never throws, unlike decodeURIComponent */
const decoded = (text) => new URLSearchParams(`=${text.replaceAll("&", "%26")}`).get("") ?? "";

/** @type {(search: string) => string[][]} */
export function ownPairs(search) {
  const unwrapped = search.replace(WRAP, "");
  const bare = unwrapped.replace(/^\?/, "").replace(/(?<!=)=+$/, "");
  const query = !bare.includes("=") && /%3d/i.test(bare) ? decoded(bare) : unwrapped;
  const pairs = [...new URLSearchParams(query.replace(SEPARATOR, "&"))].flatMap((pair) => {
    const [name, lines] = pair.map((part) => part.replace(INVISIBLE, ""));
    const key = name.replace(/^(amp;)+|\s/g, "");
    const text = key === "target" ? lines : lines.replaceAll("\n", "");
    if (FOREIGN.test(key) || !key.replace(TRAILING, "")) return [];
    return [[key, !NESTED.includes(key) && STILL_ENCODED.test(text) ? decoded(text) : text]];
  });
  const last = pairs.at(-1);
  if (last && !(last[0] === "target" && PROSE.test(last[1]))) {
    const kept = last[1].replace(TRAILING, "");
    const open = kept.split("(").length > kept.split(")").length && last[1].slice(kept.length).includes(")");
    last[1] = open ? `${kept})` : kept;
  }
  return pairs;
}

/** @type {(address: { search: string, hash: string }) => string} A browser takes what follows "&#38;" for the hash. */
export const wholeSearch = ({ search, hash }) => (search.endsWith("&") ? search + hash : search);
