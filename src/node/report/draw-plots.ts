import type uPlot from 'uplot';
import type { Plot } from './plot.js';

/** Runs in the report, which holds its source: it must use nothing from outside itself. */
export function drawPlots(Chart: typeof uPlot): void {
  const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#808080', '#8c6d31'];
  const DASHES = [[], [8, 4], [2, 3]];
  const HEIGHT = 270;
  const colourOf = (place: number): string => COLOURS[place % COLOURS.length];

  const themed = (name: string) => (): string => getComputedStyle(document.body).getPropertyValue(name);
  const lines = { stroke: themed('--line'), width: 1 };
  const axis = { stroke: themed('--ink'), grid: lines, ticks: lines, labelSize: 18 };

  function drawErrorBars(chart: uPlot, series: Plot['series']): void {
    const { ctx } = chart,
      cap = 3 * devicePixelRatio;
    ctx.save();
    ctx.setLineDash([]);
    ctx.lineWidth = devicePixelRatio;
    series.forEach(({ points }, place) => {
      if (!chart.series[place + 1].show) return;
      const path = new Path2D();
      for (const { x, mean, deviation } of points) {
        if (deviation === null) continue;
        const across = chart.valToPos(x, 'x', true);
        const [low, high] = [mean - deviation, mean + deviation].map((end) => chart.valToPos(end, 'y', true));
        path.addPath(new Path2D(`M${across} ${low}V${high}m${-cap} 0h${2 * cap}M${across - cap} ${low}h${2 * cap}`));
      }
      ctx.strokeStyle = colourOf(place);
      ctx.stroke(path);
    });
    ctx.restore();
  }

  function rangeWithBars(chart: uPlot, series: Plot['series']): uPlot.Range.MinMax {
    let low = Infinity,
      high = -Infinity;
    for (const { mean, deviation } of series.flatMap(({ points }, place) =>
      chart.series[place + 1].show ? points : [],
    )) {
      low = Math.min(low, mean - (deviation ?? 0));
      high = Math.max(high, mean + (deviation ?? 0));
    }
    const margin = (high - low) / 12 || Math.abs(high) / 20 || 1;
    return low <= high ? [low - margin, high + margin] : [0, 1];
  }

  function categoryAxis(categories: string[], width: number): uPlot.Axis {
    const labels = categories.map((label) => (label.length > 24 ? `${label.slice(0, 23)}…` : label));
    const longest = 7 * Math.max(...labels.map(({ length }) => length)),
      isTight = longest * labels.length > width - 80;
    return {
      splits: () => labels.map((_, place) => place),
      values: () => labels,
      rotate: isTight ? 35 : 0,
      size: isTight ? 25 + 0.55 * longest : 30,
    };
  }

  for (const figure of document.querySelectorAll('figure')) {
    const { xLabel, yLabel, showsShares, categories, joined, series: centred }: Plot = JSON.parse(figure.dataset.plot!);
    // Series stand side by side in a category, so that their bars do not hide each other.
    const shiftOf = (place: number): number =>
      categories ? (0.35 * (place - (centred.length - 1) / 2)) / centred.length : 0;
    const series = centred.map(({ name, points }, place) => ({
      name,
      points: points.map((point) => ({ ...point, x: point.x + shiftOf(place) })),
    }));
    const data = Chart.join(series.map(({ points }) => [points.map(({ x }) => x), points.map(({ mean }) => mean)]));
    const chart = new Chart(
      {
        width: figure.clientWidth,
        height: HEIGHT,
        legend: { show: series.length > 1, live: false },
        cursor: { x: false, y: false, drag: { x: false } },
        focus: { alpha: 0.25 },
        scales: {
          x: {
            time: false,
            range: (_, __, last) => (categories ? [-0.5, categories.length - 0.5] : [0, showsShares ? 1 : last * 1.02]),
          },
          y: { range: (self) => (showsShares ? [0, 1] : rangeWithBars(self, series)) },
        },
        axes: [
          { ...axis, label: xLabel, size: 30, ...(categories && categoryAxis(categories, figure.clientWidth)) },
          { ...axis, label: yLabel, size: yLabel ? 44 : 58 },
        ],
        series: [
          {},
          ...series.map(({ name, points }, place) => ({
            label: name,
            stroke: colourOf(place),
            width: 1.5,
            dash: DASHES[Math.floor(place / COLOURS.length) % DASHES.length],
            points: { show: true, size: categories || points.length === 1 ? 7 : 3, fill: colourOf(place) },
            ...(!joined && { paths: () => null }),
          })),
        ],
        hooks: { draw: [(self) => drawErrorBars(self, series)] },
      },
      data,
      figure,
    );
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => chart.redraw());
    new ResizeObserver(() => chart.setSize({ width: figure.clientWidth, height: HEIGHT })).observe(figure);
  }
}
