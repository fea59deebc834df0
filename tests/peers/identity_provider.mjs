// An OpenID provider. Arguments: the library's file, port, the client's secret, and for TLS a PEM file.
// PUT /control sets what the next tokens claim; {"rotate": true} also replaces the signing key.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { json, text } from "node:stream/consumers";
import { pathToFileURL } from "node:url";

const [library, port, secret, pem] = process.argv.slice(2);
const { default: Provider } = await import(pathToFileURL(library));
const issuer = `${pem ? "https" : "http"}://127.0.0.1:${port}`;
const page = (body) => `<!DOCTYPE html><title>Provider</title>${body}`;
let told = { site: "http://testserver" };
let key, provider;

function rotate() {
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  key = { ...privateKey.export({ format: "jwk" }), kid: randomUUID() };
}

// As it is written out, since the library insists on claims that other providers leave out.
function shape(context, token, jwt) {
  jwt.header = told.header ?? undefined;
  jwt.payload.toJSON = function () {
    const claims = Object.entries({ ...this, toJSON: null, ...told.payload });
    return Object.fromEntries(claims.filter(([name, value]) => value !== null));
  };
}

function build() {
  provider = new Provider(issuer, {
    clients: [
      {
        client_id: "trunkline",
        client_secret: secret,
        grant_types: ["authorization_code", "client_credentials"],
        redirect_uris: [`${told.site}/sso/callback/`],
        post_logout_redirect_uris: [`${told.site}/sign-in/`],
      },
    ],
    jwks: { keys: [key] },
    cookies: { keys: [secret] },
    claims: { openid: ["sub"], profile: ["preferred_username", "roles", "party"] },
    findAccount: (context, sub) => ({ accountId: sub, claims: () => ({ sub, ...told.user }) }),
    formats: { customizers: { jwt: shape } },
    renderError: (context, { error }) => (context.body = page(error)),
    features: {
      clientCredentials: { enabled: true },
      devInteractions: { enabled: false },
      rpInitiatedLogout: {
        enabled: told.endsSessions ?? true,
        logoutSource: (context, form) => {
          context.body = page(`${form}<button form="op.logoutForm" name="logout" value="yes">Yes</button>`);
        },
      },
      // An access token is a JWT if it is for an API, and is otherwise opaque and for userinfo.
      resourceIndicators: {
        enabled: true,
        defaultResource: () => (told.payload ? "urn:trunkline" : undefined),
        useGrantedResource: () => true,
        getResourceServerInfo: () => ({ audience: "trunkline", scope: "", accessTokenFormat: "jwt" }),
      },
    },
  });
}

async function signIn(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  if (request.method === "GET") {
    response.setHeader("Content-Type", "text/html");
    return response.end(page('<form method="post"><input name="name"><button>Sign in</button></form>'));
  }
  const accountId = new URLSearchParams(await text(request)).get("name");
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  await provider.interactionFinished(request, response, result);
}

async function handle(request, response) {
  if (request.url.startsWith("/interaction/")) return signIn(request, response);
  if (request.url !== "/control") return provider.callback()(request, response);
  const former = told;
  told = await json(request);
  if (told.rotate) rotate();
  // A new provider has forgotten who is signed in.
  if (told.rotate || told.site !== former.site || told.endsSessions !== former.endsSessions) build();
  response.end();
}

rotate();
build();
const tls = pem && { key: readFileSync(pem), cert: readFileSync(pem) };
(tls ? https.createServer(tls, handle) : http.createServer(handle)).listen(Number(port), "127.0.0.1");
