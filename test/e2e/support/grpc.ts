import { Server, ServerCredentials } from '@grpc/grpc-js';

/** A gRPC server on a free loopback port. `register` gives it its methods. */
export async function startGrpcServer(
  register: (server: Server) => void,
  credentials = ServerCredentials.createInsecure(),
) {
  const server = new Server();
  register(server);
  const port = await new Promise<number>((resolve, reject) => {
    server.bindAsync('127.0.0.1:0', credentials, (error, bound) =>
      error ? reject(error) : resolve(bound),
    );
  });
  return { port, [Symbol.dispose]: () => server.forceShutdown() };
}
