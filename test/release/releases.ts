/** The commits that were released. Each has a folder in test/fixtures/release. */
export const RELEASES = ['9f3f527', '0035a9a'];
