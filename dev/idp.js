// An OpenID provider for development and tests: `make idp`. It keeps nothing, and listens on loopback only.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const port = Number(process.env.IDP_PORT ?? 9000);
const issuer = `http://127.0.0.1:${port}`;
const servers = (process.env.IDP_TASKPASS_URLS ?? "http://127.0.0.1:8000").split(",");
const SECRET = "development";
const PASSWORD = "password";

// IDP_USERS names a JSON file that is read at each sign-in, so that a test can change it.
function users() {
  if (process.env.IDP_USERS) return JSON.parse(readFileSync(process.env.IDP_USERS, "utf8"));
  const roles = ["admin", "operator", "viewer"];
  return Object.fromEntries(roles.map((role) => [`${role}@local`, { name: `Local ${role}`, groups: [role] }]));
}

const page = (title, content) =>
  `<!doctype html><html lang="en"><title>${title}</title><link rel="icon" href="data:,">
   <body style="font: 16px system-ui; max-width: 24rem; margin: 5rem auto"><h1>${title}</h1>${content}`;
const submit = (form, label, attributes = "") => `<button form="${form}" ${attributes}>${label}</button>`;

function newKey() {
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  return { ...privateKey.export({ format: "jwk" }), kid: randomUUID() };
}

function newProvider(keys) {
  const forApi = { audience: "taskpass-api", scope: "api", accessTokenFormat: "jwt" };
  return new Provider(issuer, {
    jwks: { keys },
    cookies: { keys: [SECRET] },
    claims: { openid: ["sub"], profile: ["name", "groups"], email: ["email", "email_verified"] },
    conformIdTokenClaims: !process.env.IDP_FULL_ID_TOKENS,
    ttl: { AccessToken: 3600, ClientCredentials: 3600, DeviceCode: 600, Grant: 86400, IdToken: 3600, Interaction: 600, RefreshToken: 86400, Session: 86400 },
    clients: [
      {
        client_id: "taskpass",
        client_secret: SECRET,
        grant_types: ["authorization_code", "refresh_token", "client_credentials"],
        redirect_uris: servers.map((url) => `${url}/auth/oidc/callback`),
        post_logout_redirect_uris: servers.map((url) => `${url}/auth/login`),
      },
      {
        client_id: "taskpass-cli",
        token_endpoint_auth_method: "none",
        grant_types: ["urn:ietf:params:oauth:grant-type:device_code", "refresh_token"],
        response_types: [],
      },
    ],
    findAccount: (_, sub) => users()[sub] && { accountId: sub, claims: () => ({ sub, email: sub, ...users()[sub] }) },
    extraTokenClaims: (_, token) => users()[token.accountId],
    issueRefreshToken: () => true,
    rotateRefreshToken: true,
    renderError: (context, out) => (context.body = page("Error", `<p>${out.error.replace(/\W/g, "")}`)),
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        enabled: true,
        // The browser's access token stays opaque, which is what userinfo takes.
        defaultResource: (context, client) =>
          client.clientId === "taskpass-cli" || context.oidc.params.grant_type === "client_credentials" ? "urn:taskpass:api" : undefined,
        useGrantedResource: () => true,
        getResourceServerInfo: () => forApi,
      },
      rpInitiatedLogout: {
        logoutSource: (context, form) => (context.body = page("Sign out?", form + submit("op.logoutForm", "Yes, sign out", 'name="logout" value="yes"'))),
      },
      deviceFlow: {
        enabled: true,
        userCodeInputSource: (context, form) => (context.body = page("Device code", form + submit("op.deviceInputForm", "Continue"))),
        userCodeConfirmSource: (context, form) => (context.body = page("Confirm the device", form + submit("op.deviceConfirmForm", "Continue"))),
        successSource: (context) => (context.body = page("Device signed in", "")),
      },
    },
  });
}

async function signIn(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  const form = new URLSearchParams(request.method === "POST" ? await text(request) : "");
  const accountId = form.get("login");
  if (!users()[accountId] || form.get("password") !== PASSWORD) {
    response.setHeader("Content-Type", "text/html");
    return response.end(page("Development provider", `<form method="post">
      <p><label>User <input name="login" autofocus></label><p><label>Password <input name="password" type="password"></label>
      <p><button>Continue</button></form>`));
  }
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  grant.addResourceScope("urn:taskpass:api", "api");
  return provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

let keys = [newKey()];
let provider = newProvider(keys);

// As some real providers do: the new key signs at once, with no notice.
process.on("SIGHUP", () => {
  keys = [newKey(), keys[0]];
  provider = newProvider(keys);
});

createServer((request, response) => {
  if (!request.url.startsWith("/interaction/")) return provider.callback()(request, response);
  return signIn(request, response).catch(() => response.writeHead(400).end("This sign-in has expired. Start again."));
}).listen(port, "127.0.0.1", () => {
  console.log(`An OpenID provider is serving at ${issuer}
Users: ${Object.keys(users()).join(", ")}, each with the password "${PASSWORD}".
Start Taskpass with: TASKPASS_CONFIG=dev/taskpass.toml make run`);
});
