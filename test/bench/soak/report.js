export const megabytes = (bytes) => Number((bytes / 2 ** 20).toFixed(1));

export const note = (text) => console.log(`       ${text}`);

function check(passed, text) {
  console.log(`  ${passed ? 'ok  ' : 'FAIL'} ${text}`);
  if (!passed) process.exitCode = 1;
}

export function checkEqual(what, actual, expected) {
  const [found, wanted] = [JSON.stringify(actual), JSON.stringify(expected)];
  check(found === wanted, `${what}: ${found}${found === wanted ? '' : `, not ${wanted}`}`);
}

export function checkAtMost(what, actual, limit) {
  check(actual <= limit, `${what}: ${Number(actual.toFixed(1))} (at most ${limit})`);
}
