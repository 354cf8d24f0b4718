// A relay like the Nest one, under the vendor's agent that AGENT names.
if (process.env.AGENT === 'skywalking') require('skywalking-backend-js').default.start();
else {
  // This release of the agent reads a field that Node 24 no longer has.
  Object.defineProperty(require('node:http').OutgoingMessage.prototype, '_headers', {
    get() {
      return this.getHeaders();
    },
  });
  require('pinpoint-node-agent');
}

// Pinpoint's agent knows this module only without the prefix. Both trace `request`, and not `get`.
const http = require('http');
const express = require('express');

const app = express().get('/hop', (request, response) => {
  const [next, ...rest] = request.query.to.split(',');
  const answer = (reply) => reply.resume().on('end', () => response.end());
  http.request(`${next}/hop?to=${rest.join(',')}`, answer).end();
});

const server = app.listen(0, '127.0.0.1', () => {
  console.log(JSON.stringify({ url: `http://127.0.0.1:${server.address().port}` }));
});
