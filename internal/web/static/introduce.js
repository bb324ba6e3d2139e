// What the page says of any title beside its picture.

import { fetchAddress, playlistURL } from "./api.js";
import { find, part, setText } from "./dom.js";

/** Shows the name, and the ways into other players. @param {HTMLElement} root @param {import("./api.js").Title} title */
export function introduce(root, title) {
  setText(part(root, "h1"), title.name);
  Object.assign(part(root, ".playlist"), { href: playlistURL(title.name), download: `${title.name}.m3u` });
  const address = find(root, ".address", HTMLInputElement);
  address.onfocus = () => address.select();
  part(root, ".elsewhere").ontoggle = async () => {
    address.value = await fetchAddress(title.name).catch(() => "The daemon has no address for this title just now.");
  };
}
