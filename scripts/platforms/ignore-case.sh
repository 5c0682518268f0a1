#!/usr/bin/env bash
# A file system that ignores case, as on macOS and Windows: exFAT in a file, through FUSE.
# shellcheck source=scripts/platforms/lib.sh
source "$(dirname "$0")/lib.sh"

need_debian
if ((EUID != 0)) || [[ ! -c /dev/fuse ]]; then skip "mounting a file system needs root and /dev/fuse."; fi
need_packages exfat-fuse exfatprogs

work=$(mktemp -d)
device=
clean_up() {
  if mountpoint -q "$work/disk"; then umount --lazy "$work/disk"; fi
  if [[ $device ]]; then losetup --detach "$device"; fi
  rm -rf "$work"
}
trap clean_up EXIT

mkdir "$work/disk"
truncate --size 256M "$work/image"
mkfs.exfat "$work/image" >/dev/null
device=$(losetup --find --show "$work/image") || skip "there is no loop device."
mount.exfat-fuse "$device" "$work/disk" >/dev/null || skip "FUSE does not mount here."

PLATFORM_CASELESS_DIRECTORY=$work/disk run_tests test/platforms/spelling "$@"
