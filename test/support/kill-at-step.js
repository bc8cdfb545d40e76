// With `node --import`, kills the process just before its KILL_ATth change to a file in the current folder.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

let steps = 0;
for (const name of ['rename', 'rm', 'writeFile']) {
  const operate = fs.promises[name];
  fs.promises[name] = (path, ...rest) => {
    if (String(path).startsWith(process.cwd()) && ++steps === Number(process.env.KILL_AT))
      process.kill(process.pid, 'SIGKILL');
    return operate(path, ...rest);
  };
}
syncBuiltinESMExports();
