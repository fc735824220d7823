// Importing through this file gives the versions of this folder.
export const loadOther = (name) => import(name)
