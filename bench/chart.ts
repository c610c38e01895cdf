import fs from 'node:fs';

export interface Group {
  readonly title: string;
  readonly bars: readonly { name: string; seconds: number }[];
}

const WIDTH = 760;
const LABEL_WIDTH = 170;
const BAR_HEIGHT = 20;

/** Horizontal bars on one scale, with xsift's picked out. */
export function drawChart(file: URL, heading: string, groups: readonly Group[]): void {
  const longest = Math.max(...groups.flatMap(({ bars }) => bars.map(({ seconds }) => seconds)));
  const escape = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  const shapes = [`<text x="12" y="24" font-size="15" font-weight="bold">${escape(heading)}</text>`];
  let y = 36;
  for (const { title, bars } of groups) {
    shapes.push(`<text x="12" y="${(y += 22)}" font-family="monospace">${escape(title)}</text>`);
    y += 8;
    for (const { name, seconds } of bars) {
      const length = Math.round(((WIDTH - LABEL_WIDTH - 70) * seconds) / longest);
      shapes.push(
        `<text x="${LABEL_WIDTH - 8}" y="${y + 13}" text-anchor="end">${escape(name)}</text>`,
        `<rect x="${LABEL_WIDTH}" y="${y}" width="${length}" height="${BAR_HEIGHT - 4}" fill="${name === 'xsift' ? '#0b6bcb' : '#b4bcc6'}"/>`,
        `<text x="${LABEL_WIDTH + length + 6}" y="${y + 13}">${seconds.toFixed(2)} s</text>`,
      );
      y += BAR_HEIGHT;
    }
  }
  const opening = `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + 12}" font-family="sans-serif" font-size="13">`;
  fs.writeFileSync(file, [opening, '<rect width="100%" height="100%" fill="#fff"/>', ...shapes, '</svg>\n'].join('\n'));
}
