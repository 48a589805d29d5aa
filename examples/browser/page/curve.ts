import type { FitProgress } from 'lshnet';
import uPlot from 'uplot';

const HEIGHT = 230;

const colour = (name: string) => (): string => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const axis = (ink: string): uPlot.Axis => ({
  stroke: colour(ink),
  grid: { stroke: colour('line'), width: 1 },
  ticks: { show: false },
});

/** The training loss as it falls, and the held-out precision at the end of each epoch. */
export class Curve {
  private readonly columns: [epochs: number[], losses: number[], precisions: (number | null)[]] = [[], [], []];
  private readonly plot: uPlot;
  private readonly darkMode = matchMedia('(prefers-color-scheme: dark)');
  private readonly resizing = new ResizeObserver(
    ([
      {
        contentRect: { width },
      },
    ]) => this.plot.setSize({ width, height: HEIGHT }),
  );

  constructor(container: HTMLElement) {
    this.plot = new uPlot(
      {
        width: 300,
        height: HEIGHT,
        legend: { live: false },
        cursor: { show: false },
        scales: {
          x: { time: false, range: (_plot, _least, most) => [0, Math.max(1, Math.ceil(most ?? 1))] },
          y: { range: (_plot, _least, most) => [0, 1.05 * most || 1] },
          share: { range: [0, 1] },
        },
        axes: [
          { ...axis('soft'), label: 'epoch', size: 26, labelSize: 18 },
          { ...axis('accent'), size: 36 },
          { ...axis('second'), scale: 'share', side: 1, size: 36, grid: { show: false } },
        ],
        series: [
          {},
          { label: 'training loss', stroke: colour('accent'), width: 2, points: { show: false } },
          {
            label: 'held-out P@1, before tuning',
            stroke: colour('second'),
            width: 2,
            scale: 'share',
            spanGaps: true,
            points: { show: true, size: 6 },
          },
        ],
      },
      this.columns,
      container,
    );
    this.resizing.observe(container);
    this.darkMode.onchange = (): void => this.plot.redraw();
  }

  add({ epoch, rowsDone, rows, loss, ended }: FitProgress): void {
    const [epochs, losses, precisions] = this.columns;
    epochs.push(epoch - 1 + rowsDone / rows);
    losses.push(loss);
    precisions.push(ended?.validation?.precisionAt1 ?? null);
    this.plot.setData(this.columns);
  }

  remove(): void {
    this.resizing.disconnect();
    this.darkMode.onchange = null;
    this.plot.destroy();
  }
}
