// An authorization server for client credentials. Arguments: the library's file, port, clients.
import { pathToFileURL } from "node:url";

const [library, port, clients] = process.argv.slice(2);
const { default: Provider } = await import(pathToFileURL(library));
const ownClient = async (context, client, token) => client.clientId === token.clientId;

new Provider(`http://127.0.0.1:${port}`, {
  clients: JSON.parse(clients).map((client) => ({
    ...client,
    grant_types: ["client_credentials"],
    redirect_uris: [],
    response_types: [],
    scope: "events",
  })),
  scopes: ["events", "other"],
  features: {
    clientCredentials: { enabled: true },
    devInteractions: { enabled: false },
    introspection: { enabled: true, allowedPolicy: async () => true },
    revocation: { enabled: true, allowedPolicy: ownClient },
    resourceIndicators: {
      enabled: true,
      getResourceServerInfo: (context, audience) => ({ audience, scope: "events" }),
    },
  },
  ttl: { ClientCredentials: (context, token, client) => (client.clientId === "brief" ? 3 : 600) },
}).listen(Number(port), "127.0.0.1");
