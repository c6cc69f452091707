// The fields below the editor.

import { byId } from "./dom";
import { FIELDS, type Field } from "./protocol";

type Values = Record<Field, string>;

function control(field: Field): HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement {
  if (field === "cell") return byId(field, HTMLSelectElement);
  return field === "inputs" ? byId(field, HTMLTextAreaElement) : byId(field, HTMLInputElement);
}

function values(of: (field: Field) => string): Values {
  return Object.fromEntries(FIELDS.map((field) => [field, of(field)])) as Values;
}

export function typed(): Values {
  return values((field) => control(field).value);
}

/** A placeholder says what an empty field means, so typing it means the same. */
export function meant(): Values {
  return values((field) => {
    const { value } = control(field);
    const plain = value.trim().toLowerCase().replace("’", "'");
    return plain === control(field).getAttribute("placeholder") ? "" : value;
  });
}

export function fill(given: Partial<Values>): void {
  for (const field of FIELDS) control(field).value = given[field] ?? "";
  if (given.cell !== "classic") control("cell").value = "";
}

export function markWrong(wrong: Field | null): void {
  for (const field of FIELDS) {
    control(field).ariaInvalid = String(field === wrong);
    if (field === wrong) control(field).setAttribute("aria-describedby", "error");
    else control(field).removeAttribute("aria-describedby");
  }
}

export function markNoted(noted: Field[]): void {
  for (const field of FIELDS) control(field).classList.toggle("noted", noted.includes(field));
}
