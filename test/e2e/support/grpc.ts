import { Server, ServerCredentials } from '@grpc/grpc-js';

/** A gRPC server on loopback, by default on a free port. `register` gives it its methods. */
export async function startGrpcServer(
  register: (server: Server) => void,
  credentials = ServerCredentials.createInsecure(),
  wantedPort = 0,
) {
  const server = new Server();
  register(server);
  const port = await new Promise<number>((resolve, reject) => {
    server.bindAsync(`127.0.0.1:${wantedPort}`, credentials, (error, bound) =>
      error ? reject(error) : resolve(bound),
    );
  });
  return { port, [Symbol.dispose]: () => server.forceShutdown() };
}
