import { figure } from "./tools.js";

const [PANEL_WIDTH, LABEL_WIDTH, BAR_WIDTH, ROW, TITLE] = [420, 165, 190, 20, 36];
// One slow library would flatten the rest, so a bar this many times the median is cut short.
const CUT = 4;

/** An SVG of bar charts, two to a row. The first name is highlighted. */
export function drawChart(names, panels) {
  const panelHeight = TITLE + names.length * ROW + 10;
  const drawPanel = ({ title, values }, index) => {
    const typical = values.toSorted((a, b) => a - b)[values.length >> 1];
    const longest = Math.min(Math.max(...values), typical * CUT);
    const rows = values.map((value, row) => {
      const y = TITLE + row * ROW;
      const width = Math.max(1, Math.round((Math.min(value, longest) / longest) * BAR_WIDTH));
      return `<text x="${LABEL_WIDTH - 8}" y="${y + 11}" text-anchor="end">${names[row]}</text>
<rect x="${LABEL_WIDTH}" y="${y}" width="${width}" height="14" rx="2" fill="${row ? "#a8b0ba" : "#0f766e"}"/>
<text x="${LABEL_WIDTH + width + 5}" y="${y + 11}">${value > longest ? "… " : ""}${figure(value)}</text>`;
    });
    return `<g transform="translate(${(index % 2) * PANEL_WIDTH} ${Math.floor(index / 2) * panelHeight})">
<text x="${LABEL_WIDTH}" y="${TITLE - 10}" font-weight="bold" font-size="13">${title}, ms</text>
${rows.join("\n")}
</g>`;
  };
  const [width, height] = [PANEL_WIDTH * 2, Math.ceil(panels.length / 2) * panelHeight + 8];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12" fill="#1f2933">
<title>Milliseconds by library and workload; shorter is better</title>
<rect width="${width}" height="${height}" rx="8" fill="#fff"/>
${panels.map(drawPanel).join("\n")}
</svg>
`;
}
