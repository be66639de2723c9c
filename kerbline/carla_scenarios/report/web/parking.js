// How a run's parking went, in words. The map draws its target and its legs.

function showParking(parking, seek) {
  byId("parking").hidden = !parking;
  if (!parking) return;
  const { legs, error } = parking;
  const button = (t, text) => make("button", { onclick: () => seek(t) }, text);
  const signed = (value, digits, unit, [more, less]) => `${fixed(Math.abs(value), digits)}${unit} ${value < 0 ? less : more}`;
  const parts = [];
  if (parking.from === undefined) parts.push("the car never began to park.");
  else {
    parts.push(`${Math.max(legs.length - 1, 0)} gear change(s) in ${fixed(parking.to - parking.from)} s `);
    parts.push(...legs.flatMap((leg) => [button(leg.t, `${leg.reverse ? "reverse" : "forwards"} at ${fixed(leg.t)} s`), " "]), button(parking.to, "end"));
  }
  if (error) {
    const offsets = [signed(error.ahead, 2, " m", ["ahead", "behind"]), signed(error.right, 2, " m", ["to the right", "to the left"])];
    parts.push(` ${fixed(Math.hypot(error.ahead, error.right), 2)} m and ${fixed(Math.abs(error.degrees))}° from its target (${offsets.join(", ")}).`);
  }
  byId("parking").replaceChildren(make("b", {}, "Parking: "), ...parts);
}
