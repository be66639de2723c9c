// The static grid and a LiDAR's points, drawn over what was really there.

// `view` is the MapView, with its canvas already pointed at the place.
function drawPerception(view, frame) {
  const { units } = view.data;
  const { palette } = REPORT;
  const { points = [], grid = [] } = frame;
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
}
