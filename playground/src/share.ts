// Takes work out of the page: as a file, or as a link.

export interface SavedFile {
  name: string;
  type: string;
  text: string;
}

/** The browser may still be reading a file when the click returns, so it lasts until the next. */
let lastFile = "";

export function save({ name, type, text }: SavedFile): void {
  URL.revokeObjectURL(lastFile);
  const link = document.createElement("a");
  link.href = lastFile = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
}

/** Whether the link went to the clipboard. A page on plain HTTP has none, and shows the link. */
export async function copyLink(): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(location.href);
    return true;
  } catch {
    prompt("Copy this link:", location.href);
    return false;
  }
}
