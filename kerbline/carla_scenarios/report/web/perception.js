// What the driver made of the world, drawn over what was really there: LiDAR points, the static grid, and its tracks.

const PERCEPTION_KEYS = { points: "LiDAR points", grid: "static grid", track: "track" };
const TRACK_ARROW_SECONDS = 0.5;

// `view` is the MapView, with its canvas already pointed at the place. Tracks glide between frames as actors do.
function drawPerception(view, frame, next, share) {
  const { units } = view.data;
  const { palette } = REPORT;
  const { points = [], grid = [], tracks = [] } = frame.perception ?? {};
  for (const outline of grid) {
    const { path } = view.outline(outline, frame.ego[0], frame.ego[1]);
    path.closePath();
    view.fill(path, palette.grid);
    view.stroke(path, palette.grid, 0.15);
  }
  const dots = new Path2D();
  const size = Math.max(0.12, 1.5 * view.pixel);
  for (let i = 0, [x, y] = frame.ego; i < points.length; i += 2) {
    x += points[i] / units;
    y += points[i + 1] / units;
    dots.rect(x - size / 2, y - size / 2, size, size);
  }
  view.fill(dots, palette.points);
  const elapsed = share * (next.t - frame.t);
  return tracks.map(([id, kind, east, south, yaw, length, width, tenthsEast, tenthsSouth]) => {
    const [vx, vy, halfLength, halfWidth] = [tenthsEast / 10, tenthsSouth / 10, length / units, width / units];
    const [x, y] = [frame.ego[0] + east / units + vx * elapsed, frame.ego[1] + south / units + vy * elapsed];
    const box = new Path2D();
    box.rect(-halfLength, -halfWidth, 2 * halfLength, 2 * halfWidth);
    const drawn = new Path2D(`M${x} ${y}l${vx * TRACK_ARROW_SECONDS} ${vy * TRACK_ARROW_SECONDS}`);
    drawn.addPath(box, new DOMMatrix().translate(x, y).rotate(yaw));
    view.stroke(drawn, palette.track, 0.12);
    return { id, kind, x, y, yaw, halfLength, halfWidth, speed: Math.hypot(vx, vy) };
  });
}
