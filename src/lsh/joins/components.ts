/** Union-find over the members 0, 1, 2 … */
export class Components {
  private readonly parents: Int32Array;

  constructor(count: number) {
    this.parents = Int32Array.from({ length: count }, (_, member) => member);
  }

  rootOf(member: number): number {
    const { parents } = this;
    while (parents[member] !== member) member = parents[member] = parents[parents[member]];
    return member;
  }

  join(a: number, b: number): void {
    this.parents[this.rootOf(a)] = this.rootOf(b);
  }

  /** The groups of two or more positions, given the member at each position, or −1 for none. */
  clusters(memberAt: Int32Array): number[][] {
    const clusters = new Map<number, number[]>();
    memberAt.forEach((member, position) => {
      if (member < 0) return;
      const root = this.rootOf(member);
      if (!clusters.get(root)?.push(position)) clusters.set(root, [position]);
    });
    return [...clusters.values()].filter((cluster) => cluster.length > 1);
  }

  /** Joins the bucket's members that match. One match joins a whole component, so near-copies take linear time. */
  joinMatches(bucket: number[], match: (a: number, b: number) => boolean): void {
    let parts: number[][] = [];
    for (const member of bucket) {
      let own = [member];
      parts = parts.filter((part) => {
        const root = this.rootOf(part[0]);
        if (root !== this.rootOf(member) && !part.some((other) => match(other, member))) return true;
        this.join(member, root);
        const [larger, smaller] = part.length >= own.length ? [part, own] : [own, part];
        for (const moved of smaller) larger.push(moved);
        own = larger;
        return false;
      });
      parts.push(own);
    }
  }
}
