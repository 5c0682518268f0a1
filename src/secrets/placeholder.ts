const TEMPLATE = /<[\w :.-]+>|%3C[\w-]+%3E|\{[\w .-]+\}|\[[a-z _-]+\]|^\$[A-Z_]+$|^%[A-Z_]+%$|^__\w+__$/i;
const WORD = /redacted|filtered|placeholder|scrubbed|sanitized|censored|masked|hidden|removed|deleted|dummy|example/i;
const STAND_IN =
  /^(?:(?:fake|test|mock|my|your|some|invalid|api|access|auth|token|key|secret|password|none|null)[ _-]?){1,6}\d{0,3}$/i;
const CONSTANT = /^[A-Z]+(?:_[A-Z]+)+$/;
const FILLER = /^[x*0._ -]*$/i;

/** Whether a value is what a recorder's filter leaves behind. */
export function isPlaceholder(value: string): boolean {
  // No filter writes this much, and some of the patterns would be slow on it.
  if (value.length > 1024) return false;
  return FILLER.test(value) || TEMPLATE.test(value) || WORD.test(value) || STAND_IN.test(value) || CONSTANT.test(value);
}
