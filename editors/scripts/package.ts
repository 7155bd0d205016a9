// `npm run package`

import { root } from "./paths.ts";
import { buildServer } from "./server.ts";
import { buildVsix } from "./vsix.ts";

await buildVsix(buildServer(), root);
