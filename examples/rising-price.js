// Alerts when a symbol's price has risen on ten trades in a row. Run it with: node examples/rising-price.js
//
// XPath would look back for this, with preceding-sibling. A stream cannot, so the query only picks the trades, and
// an RxJS window remembers the last few of each symbol.
import { once } from 'node:events';
import net from 'node:net';
import { bufferCount, filter, groupBy, map, mergeMap } from 'rxjs';
import { connect } from 'xsift/rxjs';

const RISES = 10;

/** A stand-in for an exchange. ACME dips after eight rises, and then climbs; ZIG goes up and down. */
const ticker = net.createServer((socket) => {
  socket.write('<ticker>');
  for (let turn = 0; turn < 20; turn++) {
    socket.write(`<trade symbol="ACME"><price>${100 + turn - (turn > 8 ? 5 : 0)}</price></trade>`);
    socket.write(`<trade symbol="ZIG"><price>${50 + (turn % 2)}</price></trade>`);
  }
  socket.end('</ticker>');
});
await once(ticker.listen(0, '127.0.0.1'), 'listening');

const isRising = (trades) =>
  trades.length > RISES && trades.slice(1).every(({ price }, at) => price > trades[at].price);

await connect(new URL(`tcp://127.0.0.1:${ticker.address().port}`))
  .select('/ticker/trade', { fields: { symbol: '@symbol', price: 'number(price)' } })
  .pipe(
    map(({ fields }) => fields),
    groupBy(({ symbol }) => symbol),
    mergeMap((trades) => trades.pipe(bufferCount(RISES + 1, 1), filter(isRising))),
  )
  .forEach((trades) =>
    console.log(`${trades[0].symbol} rose ${RISES} times, from ${trades[0].price} to ${trades[RISES].price}`),
  );
ticker.close();
