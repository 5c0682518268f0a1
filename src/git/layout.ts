/** Where one worktree's files are. Found without running git, which the hooks' quick path cannot afford. */
export interface Repository {
  readonly root: string;
  /** This worktree's own git directory. */
  readonly gitDir: string;
  /** The git directory that all worktrees share. */
  readonly commonDir: string;
  /** The index that git is using: during `commit -a` or `commit PATH`, a temporary one. */
  readonly indexFile: string;
  /** True if only `GIT_DIR` leads from the worktree to the git directory. */
  readonly external: boolean;
}
