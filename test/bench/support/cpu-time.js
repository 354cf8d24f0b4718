/** The CPU time that all threads of this process spend until `work` has settled. */
export async function cpuMicrosOf(work) {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return user + system;
}
