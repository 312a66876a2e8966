// The plant, screen and machine are in the address, so that a wall or a tablet can bookmark them.

import { useEffect, useState } from "./ui.js";

const read = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export const linkTo = (place) => `#${new URLSearchParams(place)}`;

export function useAddress() {
  const [place, setPlace] = useState(read);
  useEffect(() => {
    const renew = () => setPlace(read());
    addEventListener("hashchange", renew);
    return () => removeEventListener("hashchange", renew);
  }, []);
  return place;
}
