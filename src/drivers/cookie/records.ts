// Tells a store's own records from its entries, by their names: see docs/format.md.

export const isRecord = (name: string): boolean => /^[^:#]+#/.test(name);

export const isBackup = (name: string): boolean => /^[^:#]+#backup-\d+:/.test(name);

export const isClearMarker = (name: string): boolean => /^[^:#]+#cleared$/.test(name);

/** A record that holds no value: that of a clear, a removal or an adoption. */
export const isMark = (name: string): boolean => /^[^:#]+#(cleared$|removed:|adopted:)/.test(name);
